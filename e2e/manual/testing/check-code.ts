import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transform } from 'esbuild';
import { readCases } from '../../../cli/test/case-file.ts';
import { NotebookFormat } from '../../../console/server/notebook/saving/format.ts';
import { resourceKinds } from '../../../crds/api.ts';
import { Database } from '../../../runner/duck/database.ts';
import * as exported from '../../../runner/index.ts';
import { parseDocuments } from '../../../runner/manifest/yaml-document.ts';
import { checkout } from '../../rig/checkout.ts';
import { checkFragment } from './schemas.ts';
import { runWeir } from './weir-commands.ts';

const foreignKinds = ['Ingress', 'NetworkPolicy'];

/** By a block's language. Each throws what is wrong. */
export const codeChecks: Record<string, (text: string) => unknown> = {
  yaml: checkYaml,
  sql: checkSql,
  ts: checkModule,
  js: checkModule,
  json: (text) => JSON.parse(text),
  dockerfile: checkBaseImage,
  promql: checkMetricNames,
  text: (text) => {
    if (/^\s*(\$ |(weir|kubectl|helm|npm) |apiVersion:|spec:)/m.test(text)) {
      throw new Error('this is a command or a manifest. Mark it as sh, console or yaml');
    }
  },
};

export function saveAs(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** A whole manifest is saved for the commands that follow: under the path in its first line, or else as NAME.yaml. */
async function checkYaml(text: string): Promise<void> {
  const values = parseDocuments(text, 'the block').map(({ value }) => Object(value));
  const [{ apiVersion, kind, metadata, cells }] = values;
  const [, path = `${metadata?.name ?? 'cases.test'}.yaml`] = /^# (\S+\.yaml)\n/.exec(text) ?? [];
  if (apiVersion !== undefined || path !== 'cases.test.yaml') saveAs(path, text);
  if (resourceKinds.includes(kind)) await runWeir(['check', path]);
  else if (kind === 'JobTest') await readCases(path);
  else if (cells) new NotebookFormat().check(values[0]);
  else if (!foreignKinds.includes(kind)) {
    for (const value of values) checkFragment(value);
    for (const query of queriesIn(values)) await checkSql(query);
  }
}

function queriesIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === 'sql' ? inner : queriesIn(inner)));
}

async function checkSql(text: string): Promise<void> {
  const database = await Database.open({ threads: 1 });
  await database.connection.extractStatements(text).finally(() => database.close());
}

async function checkModule(text: string): Promise<void> {
  await transform(text, { loader: 'ts' });
  for (const name of /import \{ (.*) \} from 'weir'/.exec(text)?.[1]?.split(', ') ?? []) {
    if (!(name in exported)) throw new Error(`the package does not export ${name}`);
  }
}

function checkBaseImage(text: string): void {
  const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  if (!text.includes(`/weir/runner:${version}\n`)) throw new Error(`this is not built on weir/runner:${version}`);
}

/** Another test holds that list to what workers and the operator serve. */
function checkMetricNames(text: string): void {
  const list = readFileSync(join(checkout, 'docs/operating/monitoring.md'), 'utf8');
  for (const [name] of text.matchAll(/weir_\w+/g)) {
    if (!list.includes(`| \`${name.replace(/_(bucket|sum|count)$/, '')}\``)) throw new Error(`there is no ${name}`);
  }
}
