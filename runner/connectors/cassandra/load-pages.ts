import { rm, writeFile } from 'node:fs/promises';
import type { DuckDBType } from '@duckdb/node-api';
import type { DeadLetter } from '../../dead-letter.ts';
import { literal } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { familyOf, typeSql } from '../../formats/column-types.ts';
import { fromText } from '../../formats/conversion.ts';
import { distinctNames, positionsByName } from '../../formats/names.ts';
import { neededColumns, type Reading, rowColumn } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import { didYouMean } from '../../suggest.ts';
import type { LoadContext } from '../connector.ts';
import type { TableLoad } from '../database/table-load.ts';
import { type CqlColumn, sqlTypeOf } from './cql-types.ts';
import type { TextPage, TextRow } from './scan.ts';
import type { CqlTable } from './table.ts';

const portionBytes = 2 * 2 ** 20;

/** What is asked of a table for a shape. */
export interface Selection {
  /** The primary key, which names a row in a dead letter, and then the other needed columns. */
  readonly columns: readonly CqlColumn[];
  readonly keyLength: number;
  readonly readings: readonly Reading[];
}

/** For each declared column that the table has, the table's. */
export function columnsByName(shape: Shape, table: CqlTable): Map<string, CqlColumn> {
  const positions = positionsByName(shape, distinctNames(table.columns.map(({ name }) => name)));
  return new Map([...positions].map(([name, position]) => [name, table.columns[position] as CqlColumn]));
}

export function select(shape: Shape, table: CqlTable, place: string, warn: (message: string) => void): Selection {
  const found = columnsByName(shape, table);
  const names = table.columns.map(({ name }) => name);
  for (const { name, notNull } of shape.columns.filter(({ name }) => shape.used.includes(name) && !found.has(name))) {
    const cause = `${shape.name} (${place}): there is no column "${name}"`;
    const advice = `It has ${names.join(', ')}.${didYouMean(name, names)} If the column has another name there, add that to aliases.`;
    if (notNull || found.size === 0) throw new JobError('MissingColumn', `${cause}. ${advice}`, { permanent: true });
    warn(`${cause}, so it is null in every row. ${advice}`);
  }
  const needed = neededColumns(shape);
  const columns = [...new Set([...table.primaryKey, ...needed.flatMap(({ name }) => found.get(name) ?? [])])];
  const readings = needed.map(({ name, type }) => {
    const stored = found.get(name);
    return stored
      ? reading(sqlTypeOf(stored.type), type, `__weir_texts[${columns.indexOf(stored) + 1}]`)
      : { text: 'null::varchar', value: `null::${typeSql(type)}` };
  });
  return { columns, keyLength: table.primaryKey.length, readings };
}

function reading(stored: DuckDBType, wanted: DuckDBType, cell: string): Reading {
  const family = familyOf(wanted);
  const text = familyOf(stored) === 'text' && family !== 'text' ? `nullif(trim(${cell}), '')` : cell;
  // The text of the column's own type needs none of the care that a user's spelling does.
  const isPlain =
    ['integer', 'float', 'boolean', 'timestamp', 'date'].includes(family) && stored.typeId === wanted.typeId;
  return { text, value: isPlain ? `try_cast(${text} as ${wanted})` : fromText(wanted, text) };
}

/** Adds the pages' rows to a load, a few megabytes at a time. `origin` names the job's input and the table. */
export async function loadPages(
  pages: AsyncIterable<TextPage>,
  selection: Selection,
  load: TableLoad,
  context: LoadContext,
  origin: { input: string; table: string },
): Promise<void> {
  const { columns, keyLength, readings } = selection;
  const jsonOf = (row: TextRow): string =>
    JSON.stringify(Object.fromEntries(row.map((text, at) => [columns[at]?.name, text])));
  const letterFor = (row: TextRow, cause: string): DeadLetter => ({
    kind: 'rejected',
    input: origin.input,
    origin: { kind: 'cassandra', name: origin.table, key: jsonOf(row.slice(0, keyLength)) },
    cause,
    raw: Buffer.from(jsonOf(row)),
  });
  const path = context.database.scratch.path('rows.json');
  try {
    for await (const rows of portionsOf(pages, context.signal)) {
      // One JSON array for all rows is much quicker to write and to read than a line for each.
      const json = Buffer.from(JSON.stringify(rows));
      await writeFile(path, json);
      const relation = `(select row_number() over () - 1 as ${rowColumn}, __weir_texts from read_json(${literal(path)},
        format = 'array', records = false, columns = {__weir_texts: 'varchar[]'}, maximum_object_size = ${json.length + 16}))`;
      const rejections = await load.insert({ relation, readings }, rows.length);
      await load.account(
        rows.length,
        rejections.map(({ row, cause }) => letterFor(rows[row] as TextRow, cause)),
      );
    }
  } finally {
    await rm(path, { force: true });
  }
}

async function* portionsOf(pages: AsyncIterable<TextPage>, signal: AbortSignal): AsyncIterable<TextRow[]> {
  let [rows, bytes] = [[] as TextRow[], 0];
  for await (const page of pages) {
    signal.throwIfAborted();
    rows.push(...page.rows);
    bytes += page.bytes;
    if (bytes < portionBytes) continue;
    yield rows;
    [rows, bytes] = [[], 0];
  }
  if (rows.length > 0) yield rows;
}
