import { parseDuration } from '../../crds/duration.ts';
import type { Params, Sink, Source } from '../../crds/schema/pipeline.ts';
import type { SpecPath } from '../errors.ts';
import type { Location } from '../job.ts';
import type { Complain, JobSpec } from './manifest.ts';
import { substitute } from './params.ts';
import { parseObjectUrl, schemeOf } from './place.ts';

/** What every part of a spec is resolved in. */
export interface Scope {
  readonly spec: JobSpec;
  readonly params: Params;
  readonly complain: Complain;
  /** False for a packaged pipeline that is only checked. */
  readonly needsPlaces: boolean;
}

const longestDuration = { text: '36500d', milliseconds: 36_500 * 86_400_000 };

export function resolveText(text: string, path: SpecPath, scope: Scope): string | undefined {
  return substitute(text, scope.params, (message) => scope.complain(path, message));
}

/** Milliseconds, or NaN after a complaint. */
export function resolveDuration(written: string, path: SpecPath, scope: Scope, least: 0 | 1 = 0): number {
  const text = resolveText(written, path, scope);
  if (text === undefined) return Number.NaN;
  const duration = parseDuration(text);
  const subject = text === written ? `${path.at(-1)} is "${text}"` : `${path.at(-1)} is ${written}, here "${text}"`;
  if (duration === undefined) {
    scope.complain(path, `${subject}, which is not a duration. Write one such as 500ms, 30s, 10m, 1h30m or 7d.`);
  } else if (duration < least) {
    scope.complain(path, `${subject}, but it must be longer than zero.`);
  } else if (duration > longestDuration.milliseconds) {
    scope.complain(path, `${subject}, but it can be at most ${longestDuration.text}.`);
  }
  return duration ?? Number.NaN;
}

export const placeFields = 'file, kafka, mongodb or cassandra';

/** Fields that a database would leave without effect. */
export function checkDatabaseFields(fields: Source | Sink, specPath: SpecPath, scope: Scope): void {
  if (!(fields.mongodb ?? fields.cassandra)) return;
  if (fields.format) {
    scope.complain([...specPath, 'format'], 'a database holds typed values, and no text to be split. Remove format.');
  }
  if ('fromRecord' in fields) {
    scope.complain([...specPath, 'fromRecord'], 'only a Kafka record has a key and headers. Remove fromRecord.');
  }
}

export function hasPlace(fields: Source | Sink): boolean {
  return Boolean(fields.kafka ?? fields.mongodb ?? fields.cassandra ?? fields.file);
}

/** The place that a manifest gives an input or a sink. */
export function resolvePlace(
  { kafka, mongodb, cassandra, file }: Source | Sink,
  specPath: SpecPath,
  scope: Scope,
): Location | undefined {
  if (kafka) return { kind: 'kafka', ...kafka };
  if (mongodb) return { kind: 'mongodb', ...mongodb };
  if (cassandra) return { kind: 'cassandra', ...cassandra };
  const filePath = [...specPath, 'file', 'path'];
  const path = file && resolveText(file.path, filePath, scope);
  if (!file || path === undefined) return undefined;
  if (path === '-') return { kind: 'standard' };
  const scheme = schemeOf(path);
  const url = scheme && parseObjectUrl(path, (message) => scope.complain(filePath, message));
  if (scheme && url === undefined) {
    scope.complain(
      filePath,
      `${scheme}:// is not supported in a path. Name a file, a folder, a glob or s3://bucket/key.`,
    );
  }
  if (path === '') scope.complain(filePath, `the path is ${file?.path}, which is empty. Give the parameter a value.`);
  const { settle, ...fields }: NonNullable<Source['file']> = file;
  // A parameter may stand for a bucket in one run and for a folder in the next.
  for (const field of ['endpoint', 'region', 'secret'] as const) {
    if (fields[field] === undefined || scheme || path !== file.path) continue;
    scope.complain(
      [...specPath, 'file', field],
      `${field} is for an s3:// path, and ${path} is on a disk. Remove it, or write s3://bucket/key.`,
    );
  }
  if (settle === undefined) return { kind: 'file', ...fields, path: url ?? path };
  const settlePath = [...specPath, 'file', 'settle'];
  if (!fields.watch) scope.complain(settlePath, 'settle is for files that are watched. Add watch: true, or remove it.');
  return { kind: 'file', ...fields, path: url ?? path, settle: resolveDuration(settle, settlePath, scope) };
}

/** The same scope, for a look at what an override is about to replace. */
export function quietly(scope: Scope): Scope {
  return { ...scope, complain: () => {} };
}
