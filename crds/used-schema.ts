import type { JsonSchema } from './json-schema.ts';
import { isMap } from './problems.ts';

/**
 * The schema with nothing said of the fields that none of these values has, but their names. It finds the same faults
 * in them, and compiles much sooner: a manifest uses few of the hundreds of fields.
 */
export function usedSchema(schema: JsonSchema, values: readonly unknown[]): JsonSchema {
  if (values.length === 0) return {};
  const { properties, items } = schema;
  const maps = values.filter(isMap);
  const usedField = ([name, field]: [string, JsonSchema]): [string, JsonSchema] => {
    const given = maps.map((map) => map[name]).filter((value) => value !== undefined);
    return [name, usedSchema(field, given)];
  };
  return {
    ...schema,
    ...(properties && { properties: Object.fromEntries(Object.entries(properties).map(usedField)) }),
    ...(items && { items: usedSchema(items, values.filter(Array.isArray).flat()) }),
  };
}
