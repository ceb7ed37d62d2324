import { readFileSync } from 'node:fs';
import { Validator } from '@cfworker/json-schema';
import { Ajv } from 'ajv';
import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { resourceKinds } from '../api.ts';

const shipped = (kind: string) => JSON.parse(readFileSync(`schemas/${kind.toLowerCase()}.json`, 'utf8'));
const validators = new Map(resourceKinds.map((kind) => [kind, new Validator(shipped(kind), '7')]));

const manifests = globSync(['manifests/**/*.yaml', 'jobs/*/pipelines/*.yaml', 'examples/**/*.yaml'])
  .flatMap((file) => parseAllDocuments(readFileSync(file, 'utf8')).map((part) => ({ file, value: part.toJS() })))
  .filter(({ value }) => validators.has(value?.kind));

it('takes every manifest of the project, by another validator than Weir’s own', () => {
  expect(new Set(manifests.map(({ value }) => value.kind))).toEqual(new Set(resourceKinds));
  for (const { file, value } of manifests) expect(validators.get(value.kind).validate(value).errors, file).toEqual([]);
});

it.each([
  ['StreamJob', { stpes: [] }],
  ['StreamJob', { steps: [{ name: 'a', sql: 'select 1', windows: [{ size: '10 minutes' }] }] }],
  ['StreamJob', { sources: [{ name: 'a', eventTime: { colum: 'time' } }] }],
  ['BatchJob', { sources: [{ name: 'a', format: { type: 'cvs' } }] }],
  ['BatchJob', { workers: 'two' }],
  ['ShardedStore', { shard: 2 }],
])('refuses a %s with %j', (kind, slip) => {
  const { value } = manifests.find(({ value }) => value.kind === kind);
  expect(validators.get(kind).validate({ ...value, spec: { ...value.spec, ...slip } }).valid).toBe(false);
});

it.each(resourceKinds)('has only the keywords of draft 7 for a %s, and describes its fields', (kind) => {
  const schema = shipped(kind);
  new Ajv({ strict: true, allowUnionTypes: true, code: { optimize: false } }).compile(schema);
  for (const field of Object.values(schema.properties.spec.properties)) expect(field).toHaveProperty('description');
});
