import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { parse } from 'yaml';
import { resourceTypes } from '../../../crds/generate/resource-types.ts';
import type { JsonSchema } from '../../../crds/json-schema.ts';
import { checkout } from '../../rig/checkout.ts';
import { checkChartValues, checkFragment } from './schemas.ts';
import { valuesOf } from './shell.ts';

/** Programs that take nothing of Weir's, so that there is nothing to hold them to. */
const foreign = ['gcloud', 'git', 'jq', 'kind', 'mkdir', 'npx', 'pip', 'printf', 'sed', 'ssh'];
const builtIn = /^(configmap|deployment|namespace|pod|pvc|role|rolebinding|secret|service|serviceaccount|token)s?$/;
const verbsOnResources = /^(annotate|create|delete|describe|explain|get|label|patch|scale|wait)$/;
const otherVerbs = /^(apply|events|exec|kustomize|logs|port-forward|rollout)$/;

const checks: Record<string, (words: readonly string[]) => void> = {
  npm,
  helm,
  kubectl,
  node: ([script = '']) => mustExist(join(checkout, script)),
  docker: (words) => valuesOf(words, '--file').forEach(mustExist),
  '.ci/run': () => mustExist(join(checkout, '.ci/run')),
};

export const isChecked = (program: string): boolean => Object.hasOwn(checks, program);

/** These are never run. What they name of Weir's must exist. */
export function checkOther([program = '', ...words]: readonly string[]): void {
  if (isChecked(program)) checks[program]?.(words);
  else if (!foreign.includes(program)) throw new Error(`nothing checks the program "${program}"`);
}

export function mustExist(path: string): void {
  if (!existsSync(path)) throw new Error(`there is no ${path.replace(checkout, '')}`);
}

function npm(words: readonly string[]): void {
  const [verb, name] = words.filter((word) => !word.startsWith('-'));
  if (verb === undefined || ['install', 'link', 'pack'].includes(verb)) return;
  const script = verb === 'run' ? name : verb;
  const line: string | undefined = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')).scripts[
    script ?? ''
  ];
  if (line === undefined) throw new Error(`package.json has no script "${script}"`);

  const [, entry] = /(?:node|tsx) (\S+)$/.exec(line) ?? [];
  if (!entry || script === 'jitter') return;
  // Loading a script would run it, so its options are looked for in its text and that of its neighbours.
  const source = globSync('*.{js,ts}', { cwd: join(checkout, dirname(entry)), absolute: true })
    .map((file) => readFileSync(file, 'utf8'))
    .join();
  const own = words.includes('exec') ? [] : words.filter((word) => /^--\w/.test(word));
  for (const word of [...own, ...valuesOf(words, '--workload').filter((value) => /^[a-z]/.test(value))]) {
    if (!new RegExp(`${word}(?![\\w-])`).test(source)) throw new Error(`${entry} does not know ${word}`);
  }
}

function helm(words: readonly string[]): void {
  for (const word of words) if (word.startsWith('charts/')) mustExist(word);
  for (const file of valuesOf(words, '--values', '-f')) checkChartValues(parse(readFileSync(file, 'utf8')));
  for (const setting of valuesOf(words, '--set').flatMap((list) => list.split(/,(?![^{]*\})/))) {
    const [path = '', text = ''] = setting.split('=');
    const value = text.startsWith('{') ? text.slice(1, -1).split(',') : text.includes('$') ? 'a' : parse(text);
    checkChartValues(path.split('.').reduceRight((inner, key) => ({ [key]: inner }), value));
  }
}

function kubectl(all: readonly string[]): void {
  const words = all.includes('--') ? all.slice(0, all.indexOf('--')) : all;
  const [verb, ...rest] = words.filter((word, at) => !word.startsWith('-') && !/^-[nlo]$/.test(words[at - 1] ?? ''));
  if (verb === undefined) return;
  if (!verbsOnResources.test(verb) && !otherVerbs.test(verb)) throw new Error(`kubectl ${verb} is not known here`);
  const paths = verb === 'kustomize' ? rest : verb === 'logs' ? [] : valuesOf(words, '-f', '-k');
  for (const path of paths) if (path !== '-') mustExist(path);

  const named = verbsOnResources.test(verb) && paths.length === 0 ? rest[0] : valuesOf(words, '--for')[0];
  const [names = '', ...fields] = named?.split('/')[0]?.split('.') ?? [];
  for (const name of names.split(',').filter((one) => one && one !== 'weir' && !builtIn.test(one))) {
    const type = resourceTypes.find(({ kind, plural, shortNames }) =>
      [kind.toLowerCase(), plural, ...shortNames].includes(name),
    );
    if (!type) throw new Error(`there is no resource type "${name}"`);
    if (verb === 'scale' && !type.scale) throw new Error(`a ${type.kind} cannot be scaled`);
    const jsonPaths = words.flatMap((word) => /jsonpath=\{\.([\w.]+)\}/.exec(word)?.[1] ?? []);
    for (const path of [fields, ...jsonPaths.map((one) => one.split('.'))]) mustHaveField(type.schema, path);
    for (const { spec } of valuesOf(words, '-p').map((patch) => JSON.parse(patch))) {
      if (spec) checkFragment({ spec }, [type.kind]);
    }
  }
}

function mustHaveField(schema: JsonSchema, path: readonly string[]): void {
  const found = path.reduce<JsonSchema | undefined>((inner, name) => inner?.properties?.[name], schema);
  if (!found) throw new Error(`there is no field ${path.join('.')}`);
}
