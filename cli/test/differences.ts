import type { Column, Database } from '../../runner/duck/database.ts';
import { identifier } from '../../runner/duck/quote.ts';
import { familyOf } from '../../runner/formats/column-types.ts';
import { asText } from '../../runner/formats/rendering.ts';
import type { Case } from './case.ts';
import { readRows } from './cells.ts';
import { closeness, matchRows, pairChanged, sameCell } from './match-rows.ts';

/** A row's values as a CSV file would hold them. */
export type ShownRow = readonly (string | null)[];

/** All are counted, and the first few given. */
interface Some<Item> {
  readonly count: number;
  readonly first: readonly Item[];
}

export interface Change {
  readonly expected: ShownRow;
  readonly actual: ShownRow;
  /** The names of those that differ. */
  readonly columns: readonly string[];
}

export interface Differences {
  readonly columns: readonly { readonly name: string; readonly isText: boolean }[];
  readonly missing: Some<ShownRow>;
  readonly unexpected: Some<ShownRow>;
  readonly changed: Some<Change>;
  /** Where the rows are the right ones but their order is not: the first that is out of place, counted from 1. */
  readonly order?: Change & { readonly row: number };
}

const rowsShown = 10;

/** Nothing, if the tables hold the same rows as often. */
export async function findDifferences(
  database: Database,
  tables: { expected: string; actual: string },
  columns: readonly Column[],
  { ordered, tolerance }: Pick<Case, 'ordered' | 'tolerance'>,
): Promise<Differences | undefined> {
  const expected = await readRows(database, tables.expected, columns);
  const actual = await readRows(database, tables.actual, columns);
  const isClose = closeness(tolerance);
  const outOfPlace = expected.findIndex((row, at) => !sameCell(row, actual[at], isClose));
  if (outOfPlace < 0 && expected.length === actual.length) return undefined;
  const { missing, unexpected, changed } = pairChanged(expected, actual, matchRows(expected, actual, isClose));
  const areSameRows = missing.length + unexpected.length + changed.length === 0;
  if (areSameRows && !ordered) return undefined;

  const texts = columns.map(({ name, type }) => asText(type, identifier(name))).join(', ');
  const show = async (table: string, at: number) =>
    (await database.read(`select ${texts} from (from ${table} limit 1 offset ${at})`)).getRows()[0] as ShownRow;
  const change = async ([wanted, found]: [number, number]): Promise<Change> => ({
    expected: await show(tables.expected, wanted),
    actual: await show(tables.actual, found),
    columns: columns
      .filter((_, index) => !sameCell(expected[wanted]?.[index], actual[found]?.[index], isClose))
      .map(({ name }) => name),
  });
  return {
    columns: columns.map(({ name, type }) => ({ name, isText: familyOf(type) === 'text' })),
    missing: await some(missing, (at) => show(tables.expected, at)),
    unexpected: await some(unexpected, (at) => show(tables.actual, at)),
    changed: await some(changed, change),
    ...(areSameRows && { order: { row: outOfPlace + 1, ...(await change([outOfPlace, outOfPlace])) } }),
  };
}

async function some<Place, Item>(all: readonly Place[], show: (place: Place) => Promise<Item>): Promise<Some<Item>> {
  const first: Item[] = [];
  for (const place of all.slice(0, rowsShown)) first.push(await show(place));
  return { count: all.length, first };
}
