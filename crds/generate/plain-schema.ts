import type { JsonSchema } from '../json-schema.ts';

/** The same schema with each direct child replaced. `step` is what the child adds to a path: `.name`, `[]` or `.*`. */
export function mapChildren(schema: JsonSchema, map: (child: JsonSchema, step: string) => JsonSchema): JsonSchema {
  const { properties, items, additionalProperties } = schema;
  return {
    ...schema,
    ...(properties && {
      properties: Object.fromEntries(Object.entries(properties).map(([name, child]) => [name, map(child, `.${name}`)])),
    }),
    ...(items && { items: map(items, '[]') }),
    ...(typeof additionalProperties === 'object' && { additionalProperties: map(additionalProperties, '.*') }),
  };
}

type TypeboxSchema = JsonSchema & { const?: unknown; patternProperties?: Record<string, JsonSchema> };

/** A typebox schema as plain data, with one way to say each thing. */
export function plainSchema(source: object): JsonSchema {
  const { const: only, patternProperties, ...schema }: TypeboxSchema = JSON.parse(JSON.stringify(source));
  if (schema.pattern && !schema.expects) {
    throw new Error(`The pattern ${schema.pattern} needs "expects": the same in words that follow "must be".`);
  }
  const values = only === undefined ? schema.enum : [only];
  return mapChildren(
    {
      ...schema,
      ...(values && { type: typeof values[0], enum: values }),
      ...(patternProperties && { additionalProperties: Object.values(patternProperties)[0] }),
    },
    plainSchema,
  );
}

/** What ajv checks a manifest against: closed to unknown fields, and silent about status. */
export function validationSchema(root: JsonSchema): JsonSchema {
  const closed = ({ description: _, default: __, ...schema }: JsonSchema): JsonSchema => ({
    ...mapChildren(schema, closed),
    ...(schema.properties && { additionalProperties: false }),
  });
  return closed({ ...root, properties: { ...root.properties, status: {} } });
}
