import { parseDuration } from '../../crds/duration.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import type { StoredLetter } from './stored-letter.ts';

export interface FilterOptions {
  readonly kind?: string;
  readonly step?: string;
  readonly of?: string;
  readonly cause?: string;
  readonly since?: string;
  readonly until?: string;
  readonly limit?: string;
}

export interface Filter {
  takes(letter: StoredLetter): boolean;
  readonly limit?: number;
}

export function filterOf(options: FilterOptions, now: number): Filter {
  const { kind, step, of, cause, limit } = options;
  const since = options.since === undefined ? Number.NEGATIVE_INFINITY : timeOf('--since', options.since, now);
  const until = options.until === undefined ? Number.POSITIVE_INFINITY : timeOf('--until', options.until, now);
  if (limit !== undefined && !/^\d+$/.test(limit)) throw new UsageError([`--limit ${limit}: give a whole number.`]);
  return {
    limit: limit === undefined ? undefined : Number(limit),
    takes: (letter) =>
      (kind === undefined || letter.kind === kind) &&
      (step === undefined || letter.step === step) &&
      (of === undefined || letter.input === of) &&
      (cause === undefined || letter.cause.includes(cause)) &&
      letter.time >= since &&
      letter.time < until,
  };
}

/** As everywhere in Weir, a time without an offset is UTC. */
export function timeOf(option: string, text: string, now: number): number {
  const ago = parseDuration(text);
  if (ago !== undefined) return now - ago;
  const [, day, clock = '00:00', offset = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const time = day ? Date.parse(`${day}T${clock}${offset}`) : Number.NaN;
  if (!Number.isNaN(time) && new Date(day as string).toISOString().startsWith(day as string)) return time;
  throw new UsageError([`${option} ${text}: give a time, such as 2026-01-31T12:00:00Z, or an age, such as 2h.`]);
}
