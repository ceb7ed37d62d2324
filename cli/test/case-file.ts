import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { Ajv } from 'ajv';
import { problemOf } from '../../crds/problems.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { schemeOf } from '../../runner/manifest/place.ts';
import { decodeText, describeFileError } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { parseDocuments, type YamlDocument } from '../../runner/manifest/yaml-document.ts';
import type { Case } from './case.ts';

/** Its group is not that of the jobs, so `weir check` passes over such a file. */
export const casesVersion = 'test.weir.dev/v1';

interface CaseFields extends Pick<Case, 'name' | 'ordered' | 'tolerance' | 'rejected' | 'now'> {
  readonly inputs?: Record<string, string>;
  readonly params?: Record<string, string | number | boolean>;
  readonly expect: string | Record<string, string>;
}

const text = { type: 'string', minLength: 1 };
const closed = (required: string[], properties: object) => ({
  type: 'object',
  required,
  properties,
  additionalProperties: false,
});
const schema = closed(['apiVersion', 'kind', 'manifest', 'cases'], {
  apiVersion: { enum: [casesVersion] },
  kind: { enum: ['JobTest'] },
  manifest: text,
  cases: {
    type: 'array',
    minItems: 1,
    items: closed(['name', 'expect'], {
      name: text,
      inputs: { type: 'object', additionalProperties: text },
      params: { type: 'object', additionalProperties: { type: ['string', 'number', 'boolean'] } },
      expect: {
        type: ['string', 'object'],
        minLength: 1,
        minProperties: 1,
        additionalProperties: text,
        expects: 'a file, or a map of one or more outputs to their files',
      },
      ordered: { type: 'boolean' },
      tolerance: { type: 'number', minimum: 0 },
      rejected: { type: 'integer', minimum: 0 },
      now: text,
    }),
  },
});

export async function readCases(file: string): Promise<Case[]> {
  const bytes = await readFile(file).catch((error) => {
    throw new UsageError([`${file}: ${describeFileError(error)}`]);
  });
  const documents = parseDocuments(decodeText(bytes), file);
  if (documents.length === 0) throw new UsageError([`${file}:1: this is empty. It should hold a JobTest.`]);
  return documents.flatMap(casesOf);
}

function casesOf(document: YamlDocument): Case[] {
  const { file } = document;
  const { manifest, cases } = validated(document);
  const beside = (path: string) => (isAbsolute(path) || schemeOf(path) ? path : join(dirname(file), path));
  const isPipeline = /^[a-z0-9-]+\/[a-z0-9-]+$/.test(manifest) && !existsSync(beside(manifest));
  return cases.map(({ inputs = {}, params = {}, expect, ...settings }, index) => ({
    ...settings,
    place: `${file}:${document.locate(['cases', index]).line}`,
    manifest: isPipeline ? manifest : beside(manifest),
    inputs: Object.entries(inputs).map(([name, path]) => `${name}=${beside(path)}`),
    params: Object.entries(params).map(([name, value]) => `${name}=${value}`),
    expectations:
      typeof expect === 'string'
        ? [{ file: beside(expect) }]
        : Object.entries(expect).map(([output, path]) => ({ output, file: beside(path) })),
  }));
}

function validated({ file, value, locate }: YamlDocument): { manifest: string; cases: CaseFields[] } {
  const { kind } = Object(value) as { kind?: unknown };
  if (kind === 'StreamJob' || kind === 'BatchJob') {
    throw new UsageError([
      `${file}: this is a job, and holds no cases. Add --input NAME=FILE and --expect FILE, or name a file of cases.`,
    ]);
  }
  const ajv = new Ajv({ allErrors: true, verbose: true, strict: false, meta: false, validateSchema: false });
  if (ajv.validate(schema, value)) return value as { manifest: string; cases: CaseFields[] };
  throw new UsageError(
    (ajv.errors ?? []).map((error) => {
      const { path, message, unknownField } = problemOf(error, value);
      const advice = unknownField ? suggestChoice(unknownField.name, unknownField.known, 'fields') : '';
      return `${file}:${locate(path).line}: ${message.replace(/^the manifest/, 'the file')}.${advice}`;
    }),
  );
}
