import { normalName, wordsOf } from '../../runner/formats/names.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';

/** The values of each column in the first rows, without nulls. */
export type Sample = ReadonlyMap<string, readonly string[]>;

const isoTime = /^\d{4}-\d\d-\d\d([Tt ]\d.*)?$/;
const anyNumber = /^\d+(\.\d*)?([eE]\+?\d+)?$/;
/** Seconds or milliseconds from 2001 to 2033. */
const recentEpoch = /^1\d{9}(\d{3})?(\.\d+)?$/;

export const timeWord = /\b(date|time|datetime|timestamp|ts|epoch|created|at)\b/;
export const eventName = /\b(create|created|creation|event)\b|^(time|timestamp|ts)$/;

export function findColumn(option: string, name: string, sample: Sample): string {
  const names = [...sample.keys()];
  if (names.length === 0 || names.some((known) => normalName(known) === normalName(name))) return name;
  throw new UsageError([`${option}: there is no column "${name}".${suggestChoice(name, names, 'columns')}`]);
}

/** The one column that holds times or, among several, the one named for the event itself, such as `createDate`. */
export function findTimeColumn(sample: Sample): string | undefined {
  const names = [...sample.keys()];
  const holds = (name: string, pattern: RegExp) => {
    const values = sample.get(name) ?? [];
    return values.filter((value) => pattern.test(value.trim())).length * 2 > values.length;
  };
  const named = names.filter((name) => timeWord.test(wordsOf(name)) && sample.get(name)?.length);
  // An id can look like an epoch, so a number needs a name that says so, or no name at all.
  const written = names.filter((name) => holds(name, isoTime) || (named.includes(name) && holds(name, anyNumber)));
  const times =
    written.length > 0 ? written : names.filter((name) => /^column\d+$/.test(name) && holds(name, recentEpoch));
  const likeliest = times.length > 1 ? times.filter((name) => eventName.test(wordsOf(name))) : times;
  if (likeliest.length === 1) return likeliest[0];
  if (times.length > 1) {
    throw new UsageError([`Several columns hold times: ${times.join(', ')}. Choose one with --time.`]);
  }
  if (named[0] === undefined) return undefined;
  const example = JSON.stringify(sample.get(named[0])?.[0]?.slice(0, 80));
  throw new UsageError([
    `"${named[0]}" holds ${example}, which is not ISO 8601 or an epoch. Convert it, or give --time or --no-time.`,
  ]);
}
