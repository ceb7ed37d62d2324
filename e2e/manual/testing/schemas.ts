import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { resourceKinds } from '../../../crds/api.ts';
import type { JsonSchema } from '../../../crds/json-schema.ts';
import { usedSchema } from '../../../crds/used-schema.ts';
import { checkout } from '../../rig/checkout.ts';

const read = (path: string): JsonSchema => JSON.parse(readFileSync(join(checkout, path), 'utf8'));

/** Those for editors, which refuse unknown fields. */
export const schemaOf = (kind: string): JsonSchema => read(`schemas/${kind.toLowerCase()}.json`);

export function checkChartValues(values: unknown): void {
  const problem = problemWith(read('charts/weir/values.schema.json'), values);
  if (problem) throw new Error(`the chart refuses this: ${problem}`);
}

/** A part of a manifest must fit the schema at some level: the top, the spec, or one of its sources, steps or sinks. */
export function checkFragment(value: unknown, kinds: readonly string[] = resourceKinds): void {
  const levels = kinds.map(schemaOf).flatMap((root) => {
    const spec = root.properties?.spec ?? {};
    const lists = ['sources', 'tables', 'steps', 'sinks'].flatMap((name) => spec.properties?.[name] ?? []);
    const top = { ...root, properties: { ...root.properties, spec: partly(spec) } };
    return [top, spec, ...lists, ...lists.flatMap(({ items }) => items ?? [])].map(partly);
  });
  const problems: string[] = [];
  for (const level of levels.filter((schema) => couldHold(schema, value))) {
    const problem = problemWith(level, value);
    if (!problem) return;
    problems.push(problem);
  }
  if (kinds === resourceKinds && !problemWith(read('charts/weir/values.schema.json'), value)) return;
  throw new Error(`this is no part of a manifest, nor of the chart's values. ${[...new Set(problems)].join('; ')}`);
}

const partly = (schema: JsonSchema): JsonSchema => ({ ...schema, required: [] });

function couldHold(schema: JsonSchema, value: unknown): boolean {
  if (Array.isArray(value)) return schema.type === 'array';
  return Object.keys(Object(value)).some((key) => schema.properties?.[key]);
}

function problemWith(schema: JsonSchema, value: unknown): string | undefined {
  const ajv = new Ajv({ strict: false, meta: false, validateSchema: false, code: { optimize: false } });
  if (ajv.validate(usedSchema(schema, [value]), value)) return undefined;
  return `${ajv.errorsText(ajv.errors, { dataVar: '' })} ${ajv.errors?.[0]?.params.additionalProperty ?? ''}`.trim();
}
