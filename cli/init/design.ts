import { parseDuration } from '../../crds/duration.ts';
import { normalName, wordsOf } from '../../runner/formats/names.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { eventName, timeWord } from '../replay/columns.ts';
import type { ColumnProfile, Profile } from './profile.ts';

/** What a first job does with a sample: it counts rows by `group`, averages `measure`, and with a time has windows. */
export interface Design {
  readonly time?: { readonly column: string; readonly size: string; readonly others: readonly string[] };
  readonly group?: string;
  readonly measure?: string;
}

const windowSizes = ['1m', '10m', '1h', '1d', '7d', '30d', '365d'];
const mostWindows = 50;
const codeName = /(^|\b|[a-z]_)(id|key|code|zip|phone|year|number|no|index)$/;
/** The result has columns of these names. */
const takenName = /^(window_start|window_end|span|row_count|average)$/i;

/** `time` is a column's name, or false for none. `takesEpochs` is whether the place can give a number as a timestamp. */
export function designJob(profile: Profile, time: string | false | undefined, takesEpochs: boolean): Design {
  const { rows, columns } = profile;
  const times = columns.filter((column) => isTime(column) || (takesEpochs && isEpoch(column)));
  const wellFilled = times.filter(({ filled }) => filled * 2 > rows);
  const likeliest = best(wellFilled, ({ name, family }) => [eventName.test(wordsOf(name)), family !== 'date']);
  const chosen =
    typeof time === 'string' ? namedTime(time, columns, takesEpochs) : time === false ? undefined : likeliest;

  const free = columns.filter((column) => column !== chosen && !times.includes(column) && !takenName.test(column.name));
  const labels = free.filter(
    ({ family, longest, filled }) => ['text', 'boolean'].includes(family) && longest <= 100 && filled > 0,
  );
  const group = best(labels, ({ distinct, filled }) => [
    distinct > 1,
    filled * 2 > rows,
    distinct < filled,
    distinct <= 100,
    distinct > 2,
  ]);
  const numbers = free.filter(
    ({ name, family, most, distinct }) =>
      ['integer', 'decimal', 'float'].includes(family) &&
      !codeName.test(wordsOf(name)) &&
      distinct > 1 &&
      Math.abs(most ?? 0) < 1e9,
  );
  const measure = best(numbers, ({ filled, family, distinct }) => [
    filled * 2 > rows,
    family !== 'integer' || distinct < rows,
  ]);
  const others = wellFilled.filter((column) => column !== chosen).map(({ name }) => name);
  return {
    time: chosen && { column: chosen.name, size: windowSizeFor(chosen), others },
    group: group?.name,
    measure: measure?.name,
  };
}

/** The first of those that pass the earliest tests. */
function best<Item>(items: readonly Item[], tests: (item: Item) => boolean[]): Item | undefined {
  const score = (item: Item) => tests(item).reduce((sum, passes) => sum * 2 + Number(passes), 0);
  return items.toSorted((a, b) => score(b) - score(a))[0];
}

export function isTime({ family }: ColumnProfile): boolean {
  return family === 'timestamp' || family === 'date';
}

/** An id can look like an epoch, so a number needs a name that says so, or no name at all. */
function isEpoch({ name, family, least, most }: ColumnProfile): boolean {
  const isNamed = timeWord.test(wordsOf(name)) || /^column\d+$/.test(name);
  const isRecent = (unit: number) => (least ?? 0) >= 6e8 * unit && (most ?? 0) < 2.2e9 * unit;
  return isNamed && (family === 'integer' || family === 'float') && (isRecent(1) || isRecent(1000));
}

function namedTime(name: string, columns: readonly ColumnProfile[], takesEpochs: boolean): ColumnProfile {
  const refuse = (message: string) => new UsageError([`--time ${name}: ${message}`]);
  const column = columns.find((known) => normalName(known.name) === normalName(name));
  const names = columns.map((known) => known.name);
  if (!column) throw refuse(`there is no such column.${suggestChoice(name, names, 'columns')}`);
  const isNumber = column.least !== null && column.least >= 0 && (column.most ?? 0) < 1e14;
  if (isTime(column) || column.filled === 0 || (takesEpochs && isNumber)) return column;
  throw refuse(
    `this column is ${column.type} in the sample, since not all its values are times, or epoch seconds or milliseconds. Choose another, or pass --no-time.`,
  );
}

function windowSizeFor(column: ColumnProfile): string {
  const { least, most, family } = column;
  const span = ((most ?? 0) - (least ?? 0)) * (isTime(column) || (most ?? 0) < 1e11 ? 1000 : 1);
  const sizes = windowSizes.filter((size) => family !== 'date' || size.endsWith('d'));
  return sizes.find((size) => span <= (parseDuration(size) ?? 0) * mostWindows) ?? '365d';
}
