import type { Params } from '../../crds/schema/pipeline.ts';
import type { SpecPath } from '../errors.ts';
import { suggestChoice } from './choices.ts';
import { type Complain, type JobSpec, optionPath, sameName, splitAssignment } from './manifest.ts';

type Value = Params[string];

const reference = /\$(?:\$|\{([A-Za-z_]\w*)\}|([A-Za-z_]\w*))/g;
const builtIn = ['window_start', 'window_end'];

/** The values of a job's parameters: the pipeline's defaults, then the manifest's, then those of `--param`. */
export function resolveParams(
  spec: JobSpec,
  packaged: JobSpec | undefined,
  assignments: readonly string[],
  complain: Complain,
  isBuiltIn: (name: string) => boolean,
): Params {
  const values = new Map(Object.entries((packaged ?? spec).params ?? {}).filter(([name]) => !isBuiltIn(name)));
  const declared = [...values.keys()];
  const mentioned = [...mentionedNames(spec), ...mentionedNames(packaged ?? {})];
  const known = [...new Set([...declared, ...mentioned.filter((name) => !declared.some((d) => sameName(d, name)))])];

  const assign = (path: SpecPath, name: string, given: Value, guess: (text: string) => Value) => {
    if (isBuiltIn(name)) return;
    if (!known.includes(name)) {
      return complain(path, `there is no parameter "${name}".${suggestChoice(name, known, 'parameters')}`);
    }
    const standard = values.get(name);
    const value = standard === undefined ? guess(String(given)) : asTypeOf(standard, given);
    if (value !== undefined) values.set(name, value);
    else complain(path, `"${given}" does not fit "${name}", which takes ${describeType(standard)}.`);
  };

  for (const [name, value] of Object.entries(packaged ? (spec.params ?? {}) : {})) {
    assign(['params', name], name, value, () => value);
  }
  for (const assignment of assignments) {
    const path = optionPath('--param', assignment);
    const parts = splitAssignment(assignment);
    if (parts) assign(path, parts[0], parts[1], guessType);
    else complain(path, 'a name and a value are needed. Write --param KEY=VALUE.');
  }
  return Object.fromEntries(values);
}

/** Replaces each `$name` and `${name}` in a path or a duration. `$$` is a dollar sign, and so is one before no name. */
export function substitute(text: string, params: Params, complain: (message: string) => void): string | undefined {
  let complete = true;
  const result = text.replace(reference, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    if (name === undefined) return '$';
    if (Object.hasOwn(params, name)) return String(params[name]);
    complete = false;
    complain(`there is no value for $${name}.${adviseOn(name, params, text)}`);
    return '';
  });
  return complete ? result : undefined;
}

function adviseOn(name: string, params: Params, text: string): string {
  if (builtIn.includes(name)) return ` In the path of a sink, write {${name}}.`;
  const choice = suggestChoice(name, Object.keys(params), 'parameters');
  const literal = text === `$${name}` ? '' : ', or write $$ for a dollar sign';
  return `${choice} Give it one under params or with --param${literal}.`;
}

// This only has to tell a misspelt name from a real one, so a `$name` in a comment may pass. The planner binds them.
function mentionedNames({ steps = [], sources = [], tables = [], sinks = [] }: JobSpec): string[] {
  const texts = [
    ...steps.flatMap(({ sql, sparkSql, windows = [] }) => [
      sql,
      sparkSql,
      ...windows.flatMap(({ size, every, gap }) => [size, every, gap]),
    ]),
    ...steps.flatMap(({ call, spread }) => [call?.module, call?.ttl, spread?.partitioner]),
    ...sources.map(({ startFrom }) => startFrom),
    ...sources.map(({ file }) => file?.settle),
    ...tables.map(({ refresh }) => refresh),
    ...sources.flatMap(({ eventTime }) => [eventTime?.lateness, eventTime?.maxAhead, eventTime?.idleAfter]),
    ...[...sources, ...tables, ...sinks].map(({ file }) => file?.path),
  ];
  return texts
    .flatMap((text) => [...(text ?? '').matchAll(reference)])
    .flatMap(([, braced, bare]) => braced ?? bare ?? [])
    .filter((name) => !builtIn.includes(name));
}

function asTypeOf(standard: Value, given: Value): Value | undefined {
  if (typeof standard === typeof given) return given;
  const text = String(given);
  if (typeof standard === 'string') return text;
  return typeof standard === 'number' ? asNumber(text.trim()) : asBoolean(text.trim().toLowerCase());
}

function asNumber(text: string): number | undefined {
  const isDecimal = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  const losesDigits = /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
  return isDecimal && !losesDigits && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function asBoolean(text: string): boolean | undefined {
  return text === 'true' || text === 'false' ? text === 'true' : undefined;
}

// Ids such as 007 and 1e5 stay text.
function guessType(text: string): Value {
  return (/^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) ? asNumber(text) : asBoolean(text)) ?? text;
}

function describeType(standard: Value | undefined): string {
  return typeof standard === 'boolean' ? 'true or false' : `a number such as ${standard}, of at most 15 digits`;
}
