import { apiVersion } from '../api.ts';
import type { JsonSchema } from '../json-schema.ts';
import { changeRulesOf, rulesOf } from '../rules.ts';
import { podFields } from '../schema/pod.ts';
import type { ResourceType } from './resource-types.ts';

type Field = readonly [name: string, schema: JsonSchema];

function typeName(schema: JsonSchema): string {
  if (schema.enum) return schema.enum.map((value) => `\`${value}\``).join(', ');
  if (schema.items) return `list of ${typeName(schema.items)}`;
  if (typeof schema.additionalProperties === 'object') return `map of ${typeName(schema.additionalProperties)}`;
  return [schema.type].flat().join(' or ');
}

function meaning(schema: JsonSchema, required: boolean): string {
  const { description = '', minimum, maximum } = schema;
  return [
    required && '**Required.**',
    description.replace(/\$\w+|\$\(\w+\)|\{\w+\}/g, '`$&`').replaceAll('|', '\\|'),
    minimum !== undefined && maximum !== undefined && `From ${minimum} to ${maximum}.`,
    schema.default !== undefined && `The default is \`${JSON.stringify(schema.default)}\`.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** `seen` maps each group of fields to the path where it was first listed, so that it is listed once. */
function rows(
  fields: readonly Field[],
  required: readonly string[],
  prefix: string,
  seen: Map<string, string>,
): string[] {
  return fields.flatMap(([name, schema]) => {
    const inner = schema.items ?? schema;
    const path = `${prefix}${name}${schema.items ? '[]' : ''}`;
    const shape = JSON.stringify(inner.properties);
    const earlier = seen.get(shape);
    const text = meaning(schema, required.includes(name)) + (earlier ? ` Its fields are those of \`${earlier}\`.` : '');
    const row = `| \`${prefix}${name}\` | ${typeName(schema)} | ${text} |`;
    if (!inner.properties || earlier) return [row];
    seen.set(shape, path);
    return [row, ...rows(Object.entries(inner.properties), inner.required ?? [], `${path}.`, seen)];
  });
}

function table(fields: readonly Field[]): string {
  return ['| Field | Type | Meaning |', '|---|---|---|', ...rows(fields, [], '', new Map())].join('\n');
}

const fieldsOf = (type: ResourceType, part: 'spec' | 'status'): Field[] =>
  Object.entries(type.schema.properties?.[part]?.properties ?? {});

export function referencePage(types: readonly ResourceType[]): string {
  const jobs = types.filter(({ kind }) => kind !== 'ShardedStore');
  const isShared = (field: Field): boolean =>
    jobs.every((type) => fieldsOf(type, 'spec').some((other) => JSON.stringify(other) === JSON.stringify(field)));
  const shared = jobs.slice(0, 1).flatMap((type) => fieldsOf(type, 'spec').filter(isShared));
  const ruleRow = ({ at, message }: { at: string; message: string }): string => `| \`${at}\` | ${message} |`;
  const refusals = new Set(types.flatMap(({ kind }) => rulesOf(kind).map(ruleRow)));
  const changes = types.flatMap(({ kind }) => changeRulesOf(kind).map(ruleRow));

  return `${[
    '# Manifest reference',
    `Every field of \`apiVersion: ${apiVersion}\`. On a cluster, \`kubectl explain streamjob.spec\` shows the same text.`,
    '## What a job computes',
    'These fields of `spec` are in both kinds of job.',
    table(shared.filter(([name]) => !(name in podFields))),
    ...types.flatMap((type) => [
      `## ${type.kind}`,
      `${type.schema.description} Its short name is \`${type.shortNames.join('` or `')}\`.`,
      `### ${type.kind} spec`,
      table(fieldsOf(type, 'spec').filter((field) => !jobs.includes(type) || !isShared(field))),
      `### ${type.kind} status`,
      table(fieldsOf(type, 'status')),
    ]),
    '## Pod settings',
    'These fields of `spec` are in both kinds of job, and `weir run` ignores them. An object whose fields are not listed is passed to the pod as it is.',
    table(shared.filter(([name]) => name in podFields)),
    '## Rules across fields',
    'The API server and `weir check` refuse the same manifests with the same words.',
    ['| At | Message |', '|---|---|', ...refusals].join('\n'),
    '## Changes that are refused',
    ['| At | Message |', '|---|---|', ...changes].join('\n'),
  ].join('\n\n')}\n`;
}
