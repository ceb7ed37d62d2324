import { apiGroup, version } from '../api.ts';
import type { JsonSchema } from '../json-schema.ts';
import { changeRulesOf, type Rule, rulesOf } from '../rules.ts';
import { mapChildren } from './plain-schema.ts';
import type { ResourceType } from './resource-types.ts';

const anyFields = { 'x-kubernetes-preserve-unknown-fields': true };

/** A structural schema, with the rules at their places. `unplaced` loses each rule that finds its place. */
function structural(source: JsonSchema, path: string, unplaced: Set<Rule>): JsonSchema {
  if (Array.isArray(source.type)) return { description: source.description, ...anyFields };
  if (source.additionalProperties === true) return { type: 'object', description: source.description, ...anyFields };

  const { pattern, expects, ...schema } = source;
  const rules = [...unplaced].filter((rule) => `.${rule.at}` === path);
  for (const rule of rules) unplaced.delete(rule);
  const validations = [
    // The API server answers a broken `pattern` with the regex, and a broken rule with its message.
    ...(pattern ? [{ rule: `self.matches(r'${pattern}')`, message: `must be ${expects}` }] : []),
    ...rules.map(({ cel, message }) => ({ rule: cel, message })),
  ];
  return {
    ...mapChildren(schema, (child, step) => structural(child, path + step, unplaced)),
    ...(validations.length > 0 && { 'x-kubernetes-validations': validations }),
  };
}

export function customResourceDefinition({ kind, plural, shortNames, schema, columns, scale }: ResourceType): object {
  const unplaced = new Set(rulesOf(kind));
  // The API server owns these three, and takes no schema for them.
  const { apiVersion, kind: kindField, metadata: _, ...own } = schema.properties ?? {};
  const properties = {
    apiVersion: { type: 'string', description: apiVersion?.description },
    kind: { type: 'string', description: kindField?.description },
    metadata: { type: 'object' },
    ...own,
  };
  const changes = changeRulesOf(kind).map(({ at, cel, message }) => ({ rule: cel, message, fieldPath: `.${at}` }));
  const openAPIV3Schema = {
    ...structural({ ...schema, properties, required: ['spec'] }, '', unplaced),
    ...(changes.length > 0 && { 'x-kubernetes-validations': changes }),
  };
  for (const rule of unplaced) throw new Error(`A rule is for ${rule.at}, which a ${kind} does not have.`);

  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    // Deleting a CRD deletes every job, so helm uninstall must leave it.
    metadata: { name: `${plural}.${apiGroup}`, annotations: { 'helm.sh/resource-policy': 'keep' } },
    spec: {
      group: apiGroup,
      scope: 'Namespaced',
      names: { kind, listKind: `${kind}List`, plural, singular: kind.toLowerCase(), shortNames, categories: ['weir'] },
      versions: [
        {
          name: version,
          served: true,
          storage: true,
          subresources: { status: {}, scale },
          additionalPrinterColumns: columns,
          schema: { openAPIV3Schema },
        },
      ],
    },
  };
}
