import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import type { Column, Database } from '../../duck/database.ts';
import { identifier } from '../../duck/quote.ts';
import { familyOf, typeSql } from '../../formats/column-types.ts';
import { fromText } from '../../formats/conversion.ts';
import { asJson, asText, jsonObject } from '../../formats/rendering.ts';
import type { WriteTerms } from '../connector.ts';
import { inShare } from '../database/key-share.ts';
import { type CqlColumn, describeType } from './cql-types.ts';
import { encodeValue, Misfit, wireTypeOf } from './encode-value.ts';
import { nextPageRows } from './page-size.ts';

/** A column of a query, and the one of a table that takes its values. */
export interface Binding {
  readonly from: Column;
  readonly to: CqlColumn;
}

export interface BoundRow {
  /** For `asJson`. */
  readonly id: number;
  /** Of the first row with its key, which is lower if it stands for several. */
  readonly firstId: number;
  /** One for each binding. */
  readonly values: (Buffer | null)[];
}

export interface RefusedRow {
  readonly id: number;
  readonly cause: string;
}

export interface Page {
  /** Where `pages` can begin, to give this page's rows again. */
  readonly from: number;
  readonly rows: readonly BoundRow[];
  readonly refused: readonly RefusedRow[];
}

/** Nothing is sent while a page is encoded, so that must not outlast the requests in flight. */
const mostPageRows = 1024;
const longestKey = 65_535;
/** A server with the usual settings hangs up on a longer request, which would look like a fault of the network. */
const largestRow = 16 * 2 ** 20 - 65_536;

/**
 * A query's rows as the values of a prepared statement, one row for each key. Cassandra settles writes with one
 * timestamp cell by cell, for the greater value, so two rows with one key would leave a mix of both.
 */
export class StagedRows {
  readonly #database: Database;
  readonly #table: string;
  readonly #bindings: readonly Binding[];
  readonly #key: { readonly partition: number; readonly all: number };
  readonly #keepsRivals: boolean;
  count = 0;

  private constructor(
    database: Database,
    bindings: readonly Binding[],
    key: { partition: number; all: number },
    keepsRivals: boolean,
  ) {
    this.#keepsRivals = keepsRivals;
    this.#database = database;
    this.#table = database.uniqueName('staged');
    this.#bindings = bindings;
    this.#key = key;
  }

  /**
   * `key` counts the first bindings: those of the partition key, and those of the whole key. With `keepsRivals`, rows
   * with one key are merged only where they are equal, and each needs a timestamp of its own.
   */
  static async of(
    database: Database,
    query: string,
    bindings: readonly Binding[],
    key: { partition: number; all: number },
    keepsRivals = false,
    share?: WriteTerms['share'],
  ): Promise<StagedRows> {
    const staged = new StagedRows(database, bindings, key, keepsRivals);
    const cells = bindings.map(({ from }, at) => `${identifier(from.name)}::${typeSql(from.type)} as ${cell(at)}`);
    const keys = bindings.slice(0, key.all).map((binding, at) => conversionOf(binding, at).value);
    const content = keepsRivals ? `hash(${bindings.map((_, at) => cell(at)).join(', ')}), ` : '';
    // Equal keys come together, and the hash keeps a run of writes from all going to one node.
    staged.count = await database.run(`create table ${staged.#table} as
      from (select ${cells.join(', ')}, row_number() over () as __weir_row from (${query}\n))
      where ${inShare(keys, share)}
      order by hash(${keys.join(', ')}), ${keys.join(', ')}, ${content}__weir_row`);
    return staged;
  }

  /** How many of a row's first values are its key. */
  get keyLength(): number {
    return this.#key.all;
  }

  /** Of the rows with one key, the last that fits. With `skipsNulls` its gaps are filled from those before, as separate writes would leave them. */
  async *pages(start = 0, skipsNulls = false): AsyncIterable<Page> {
    let last: BoundRow | undefined;
    let firstOfKey = start;
    for (let id = start, size = 500; id < this.count; ) {
      const from = last ? firstOfKey : id;
      const page = await this.#read(id, id + size);
      const [rows, refused] = [[] as BoundRow[], [] as RefusedRow[]];
      let bytes = 0;
      for (const cells of page) {
        const values = this.#encode(cells);
        if (typeof values === 'string') refused.push({ id: id++, cause: values });
        else {
          const earlier: BoundRow['values'] | undefined =
            last && this.#replaces(last.values, values) ? last.values : undefined;
          if (last && !earlier) rows.push(last);
          if (!earlier) firstOfKey = id;
          last = {
            id: id++,
            firstId: firstOfKey,
            values: skipsNulls && earlier ? values.map((value, at) => value ?? earlier[at] ?? null) : values,
          };
          bytes += sizeOf(values);
        }
      }
      if (last && id === this.count) rows.push(last);
      size = Math.min(mostPageRows, nextPageRows(page.length, bytes));
      yield { from, rows, refused };
    }
  }

  /** The rows that one from `pages` stands for, from the last to the first, each with only its own values. */
  async *partsOf({ id, firstId, values: merged }: BoundRow): AsyncIterable<BoundRow> {
    const size = Math.min(500, nextPageRows(1, sizeOf(merged)));
    for (let end = id + 1; end > firstId; ) {
      for (const cells of (await this.#read(Math.max(firstId, end - size), end)).reverse()) {
        const values = this.#encode(cells);
        end--;
        if (typeof values !== 'string') yield { id: end, firstId: end, values };
      }
    }
  }

  /** Some rows as they were given, and their keys, by id. */
  async asJson(ids: readonly number[]): Promise<Map<number, { row: string; key: string }>> {
    const members = this.#bindings.map(({ from }, at) => ({ name: from.name, json: asJson(from.type, cell(at)) }));
    const result = await this.#database.read(
      `select rowid, ${jsonObject(members)}, ${jsonObject(members.slice(0, this.#key.all))} from ${this.#table}
       where rowid between ${Math.min(...ids)} and ${Math.max(...ids)} and rowid in (select unnest([${ids}]))`,
    );
    return new Map(result.getRows().map(([id, row, key]) => [Number(id), { row: String(row), key: String(key) }]));
  }

  async drop(): Promise<void> {
    await this.#database.run(`drop table if exists ${this.#table}`);
  }

  /** Each row's cells as their wire types, and then the place of one that does not fit. */
  async #read(start: number, end: number): Promise<DuckDBValue[][]> {
    const conversions = this.#bindings.map(conversionOf);
    const misfits = conversions.map(({ misfit }, at) => `when ${misfit} then ${at}`).join(' ');
    const result = await this.#database.read(`select ${conversions.map(({ value }) => value).join(', ')},
      case ${misfits} end from ${this.#table} where rowid >= ${start} and rowid < ${end} order by rowid`);
    return result.getRows();
  }

  /** The values, or why there are none. */
  #encode(cells: readonly DuckDBValue[]): (Buffer | null)[] | string {
    const misfit = this.#bindings[(cells.at(-1) as number | null) ?? -1];
    if (misfit) return `${misfit.from.name} has a value that does not fit ${describeType(misfit.to.type)}`;
    const values: (Buffer | null)[] = [];
    for (const [at, { from, to }] of this.#bindings.entries()) {
      const value = cells[at] ?? null;
      try {
        values.push(value === null ? null : encodeValue(to.type, value));
      } catch (error) {
        if (error instanceof Misfit) return `${from.name} has a value that ${error.message}`;
        throw error;
      }
      const fault = at < this.#key.all ? this.#keyFault(values[at] ?? null, at) : undefined;
      if (fault) return `${from.name} is ${fault}, which a column of the primary key cannot be`;
    }
    const size = sizeOf(values);
    return size > largestRow ? `the row has ${size} bytes, and Cassandra takes at most 16 MiB` : values;
  }

  #keyFault(value: Buffer | null, at: number): string | undefined {
    if (value === null) return 'null';
    if (value.length === 0 && at === 0 && this.#key.partition === 1) return 'empty';
    return value.length > longestKey ? `longer than ${longestKey} bytes` : undefined;
  }

  #replaces(a: readonly (Buffer | null)[], b: readonly (Buffer | null)[]): boolean {
    if (this.#keepsRivals) return a.every((value, at) => (value && b[at] ? value.equals(b[at]) : value === b[at]));
    for (let at = 0; at < this.#key.all; at++) if (!a[at]?.equals(b[at] as Buffer)) return false;
    return true;
  }
}

function cell(at: number): string {
  return `__weir_cell${at}`;
}

export function sizeOf(values: readonly (Buffer | null)[]): number {
  return values.reduce((sum, value) => sum + 4 + (value?.length ?? 0), 0);
}

/** SQL for a cell as its wire type, and for whether it does not fit that. */
function conversionOf({ from, to }: Binding, at: number): { value: string; misfit: string } {
  const wire = wireTypeOf(to.type, from.type);
  const isTextForOther = familyOf(from.type) === 'text' && !['text', 'ascii', 'blob'].includes(to.type.kind);
  const given = isTextForOther ? `nullif(trim(${cell(at)}), '')` : cell(at);
  const converted = convert(given, from.type, wire);
  // Cassandra keeps milliseconds, so two keys that differ by less are one.
  const value = to.type.kind === 'timestamp' ? `date_trunc('millisecond', ${converted})` : converted;
  return { value, misfit: converted === given ? 'false' : `${given} is not null and (${converted}) is null` };
}

/** A value of another type is read as its text would be in a file, so that 7.5 never becomes 8. */
function convert(value: string, given: DuckDBType, wanted: DuckDBType): string {
  const family = familyOf(wanted);
  if (familyOf(given) === family && (family === 'timestamp' || family === 'date')) {
    return `case when isfinite(${value}) then try_cast(${value} as ${wanted}) end`;
  }
  return typeSql(given) === typeSql(wanted) ? value : fromText(wanted, `(${asText(given, value)})`);
}
