import { rm, writeFile } from 'node:fs/promises';
import type { DeadLetter } from '../../dead-letter.ts';
import { literal } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { typeSql } from '../../formats/column-types.ts';
import { positionsByName } from '../../formats/names.ts';
import { neededColumns, type Reading, type Rejection, rowColumn } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import { didYouMean } from '../../suggest.ts';
import type { LoadContext } from '../connector.ts';
import type { TableLoad } from '../database/table-load.ts';
import { carrierOf, readingOf, shownValue } from './carrier.ts';
import type { CqlColumn } from './cql-types.ts';
import { aliasOf, type ScanPage, valuesOf } from './scan.ts';
import { type CqlTable, sqlNamesOf } from './table.ts';

const portionBytes = 4 * 2 ** 20;
const lineFeed = Buffer.from('\n');

/** What is asked of a table for a shape. */
export interface Selection {
  /** The primary key, which names a row in a dead letter, and then the other needed columns. */
  readonly columns: readonly CqlColumn[];
  readonly keyLength: number;
  readonly readings: readonly Reading[];
}

/** For each declared column that the table has, the table's. */
export function columnsByName(shape: Shape, table: CqlTable): Map<string, CqlColumn> {
  const positions = positionsByName(shape, sqlNamesOf(table));
  return new Map([...positions].map(([name, position]) => [name, table.columns[position] as CqlColumn]));
}

export function select(shape: Shape, table: CqlTable, place: string, warn: (message: string) => void): Selection {
  const found = columnsByName(shape, table);
  const names = table.columns.map(({ name }) => name);
  for (const { name, notNull, required } of shape.columns.filter(
    ({ name }) => shape.used.includes(name) && !found.has(name),
  )) {
    const cause = `${shape.name} (${place}): there is no column "${name}"`;
    const advice = `It has ${names.join(', ')}.${didYouMean(name, names)} If the column has another name there, add that to aliases.`;
    if (notNull || required || found.size === 0)
      throw new JobError('MissingColumn', `${cause}. ${advice}`, { permanent: true });
    warn(`${cause}, so it is null in every row. ${advice}`);
  }
  const needed = neededColumns(shape);
  const columns = [...new Set([...table.primaryKey, ...needed.flatMap(({ name }) => found.get(name) ?? [])])];
  const readings = needed.map(({ name, type }) => {
    const stored = found.get(name);
    return stored
      ? readingOf(stored.type, type, cellOf(columns.indexOf(stored)))
      : { text: 'null::varchar', value: `null::${typeSql(type)}` };
  });
  return { columns, keyLength: table.primaryKey.length, readings };
}

/** Adds the pages' rows to a load, a few megabytes at a time. `origin` names the job's input and the table. */
export async function loadPages(
  pages: AsyncIterable<ScanPage>,
  { columns, keyLength, readings }: Selection,
  load: TableLoad,
  context: LoadContext,
  origin: { input: string; table: string },
): Promise<void> {
  const lettersFor = (portion: readonly ScanPage[], rejections: readonly Rejection[]): DeadLetter[] => {
    const lists = rejections.length > 0 ? portion.map(valuesOf) : [];
    const values = columns.map((_, at) => lists.flatMap((list) => list[at] ?? []));
    const jsonOf = (row: number, some: readonly CqlColumn[]): string =>
      JSON.stringify(
        Object.fromEntries(some.map(({ name, type }, at) => [name, shownValue(type, values[at]?.[row] ?? null)])),
      );
    return rejections.map(({ row, cause }) => ({
      kind: 'rejected',
      input: origin.input,
      origin: { kind: 'cassandra', name: origin.table, key: jsonOf(row, columns.slice(0, keyLength)) },
      cause,
      raw: Buffer.from(jsonOf(row, columns)),
    }));
  };
  const path = context.database.scratch.path('pages.jsonl');
  const types = columns.map(({ type }, at) => `${aliasOf(at)}: '${carrierOf(type).sqlType}[]'`);
  const cells = columns.map((_, at) => `unnest(${aliasOf(at)}) as ${cellOf(at)}`);
  try {
    for await (const portion of portionsOf(pages, context.signal)) {
      await writeFile(path, Buffer.concat(portion.flatMap(({ json }) => [json, lineFeed])));
      const longest = portion.reduce((most, { json }) => Math.max(most, json.length), 0);
      const relation = `(select row_number() over () - 1 as ${rowColumn}, * from (select ${cells.join(', ')}
        from read_json(${literal(path)}, format = 'newline_delimited', columns = {${types.join(', ')}}, maximum_object_size = ${longest + 16})))`;
      const rows = portion.reduce((sum, page) => sum + page.rows, 0);
      await load.account(rows, lettersFor(portion, await load.insert({ relation, readings }, rows)));
    }
  } finally {
    await rm(path, { force: true });
  }
}

function cellOf(position: number): string {
  return `__weir_cell${position}`;
}

async function* portionsOf(pages: AsyncIterable<ScanPage>, signal: AbortSignal): AsyncIterable<ScanPage[]> {
  let [portion, bytes] = [[] as ScanPage[], 0];
  for await (const page of pages) {
    signal.throwIfAborted();
    if (page.rows === 0) continue;
    portion.push(page);
    bytes += page.json.length;
    if (bytes < portionBytes) continue;
    yield portion;
    [portion, bytes] = [[], 0];
  }
  if (portion.length > 0) yield portion;
}
