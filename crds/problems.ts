import type { ErrorObject } from 'ajv';
import { namesCredential, withoutPasswords, writtenCredentials } from './credentials.ts';
import type { JsonSchema } from './json-schema.ts';
import type { Path } from './rules.ts';

export interface SchemaProblem {
  /** From the root of the document to the wrong value, the unknown field, or the map that lacks a field. */
  path: Path;
  /** A clause that names the field, with no full stop. */
  message: string;
  unknownField?: { name: string; known: string[] };
}

const typeWords: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map',
};

const loginAdvice = 'a login belongs in a Secret, under username and password, and the field "secret" names that';

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function shown(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (isMap(value)) return 'a map';
  if (typeof value !== 'string') return String(value);
  const text = withoutPasswords(value);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

function either(words: readonly unknown[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} or ${words.at(-1)}` : String(words[0]);
}

function pathOf(pointer: string, document: unknown): Path {
  const path: Path = [];
  let value = document;
  for (const part of pointer.split('/').slice(1)) {
    const key = part.replaceAll('~1', '/').replaceAll('~0', '~');
    path.push(Array.isArray(value) ? Number(key) : key);
    value = (value as Record<string, unknown>)[key];
  }
  return path;
}

/** `steps[0].sql` for `['spec', 'steps', 0, 'sql']`. */
function fieldName(path: Path): string {
  const parts = path[0] === 'spec' && path.length > 1 ? path.slice(1) : path;
  const name = parts.map((part) => (typeof part === 'number' ? `[${part}]` : `.${part}`)).join('');
  return name.slice(1) || 'the manifest';
}

function expectation(schema: JsonSchema): string {
  if (schema.expects) return schema.expects;
  if (schema.enum) return either(schema.enum);
  if (schema.type === 'object' && schema.properties) {
    const fields = schema.required ?? Object.keys(schema.properties).slice(0, 3);
    return `a map with fields such as ${fields.join(', ')}`;
  }
  return either([schema.type ?? []].flat().map((type) => typeWords[type]));
}

function wrongValue(schema: JsonSchema, value: unknown): string {
  if (value === null) return `has no value: it must be ${expectation(schema)}`;
  const wrong = `must be ${expectation(schema)}, not ${shown(value)}`;
  if (typeof value === 'string' && withoutPasswords(value) !== value) return `${wrong}: ${loginAdvice}`;
  if (schema.type === 'string' && !schema.expects && !schema.enum && typeof value !== 'object') {
    return `${wrong}: put it in quotes`;
  }
  if (schema.type === 'array') return `${wrong}: put it in [ ], or start each item with "- "`;
  return wrong;
}

function complaint({ keyword, params, data }: ErrorObject, schema: JsonSchema): string {
  switch (keyword) {
    case 'required':
      return `needs the field "${params.missingProperty}"`;
    case 'additionalProperties':
      return `has no field ${shown(params.additionalProperty)}${namesCredential(params.additionalProperty) ? `: ${loginAdvice}` : ''}`;
    case 'minimum':
      return `must be at least ${params.limit}, not ${shown(data)}`;
    case 'maximum':
      return `must be at most ${params.limit}, not ${shown(data)}`;
    case 'minLength':
    case 'minItems':
      return params.limit === 1 ? 'cannot be empty' : `is too short: the least is ${params.limit}`;
    case 'maxLength':
      return `is too long: the most is ${params.limit} ${params.limit === 1 ? 'character' : 'characters'}`;
    case 'maxItems':
    case 'maxProperties':
      return `has too many entries: the most is ${params.limit}`;
    default:
      return wrongValue(schema, data);
  }
}

/** One of ajv's verbose errors, in plain words. */
export function problemOf(error: ErrorObject, document: unknown): SchemaProblem {
  const schema = error.parentSchema as JsonSchema;
  const path = pathOf(error.instancePath, document);
  const message = `${fieldName(path)} ${complaint(error, schema)}`;
  if (error.keyword !== 'additionalProperties') return { path, message };

  const name: string = error.params.additionalProperty;
  return { path: [...path, name], message, unknownField: { name, known: Object.keys(schema.properties ?? {}) } };
}

export function credentialProblems(spec: unknown): SchemaProblem[] {
  return writtenCredentials(spec).map(({ path, cause }) => ({
    path: ['spec', ...path],
    message: `${fieldName(path)} ${cause}`,
  }));
}
