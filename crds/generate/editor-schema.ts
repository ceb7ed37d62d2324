import type { ResourceKind } from '../api.ts';
import type { JsonSchema } from '../json-schema.ts';
import { mapChildren } from './plain-schema.ts';
import { resourceTypes } from './resource-types.ts';

/** The path and the text of a kind's JSON Schema, in draft 7, which is what editors know best. */
export function editorSchemaFile(kind: ResourceKind): [path: string, text: string] {
  const root = resourceTypes.find((type) => type.kind === kind)?.schema ?? {};
  const status = { description: 'Written by the operator.' };
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: kind,
    ...standard({ ...root, properties: { ...root.properties, status } }),
  };
  return [`schemas/${kind.toLowerCase()}.json`, `${JSON.stringify(schema, null, 2)}\n`];
}

/** Closed to unknown fields, and without the keywords of Weir or Kubernetes, which a strict validator refuses. */
function standard({ expects: _, format: __, ...schema }: JsonSchema): JsonSchema {
  const keywords = Object.entries(mapChildren(schema, standard)).filter(([keyword]) => !keyword.startsWith('x-'));
  return { ...Object.fromEntries(keywords), ...(schema.properties && { additionalProperties: false }) };
}
