import type { Database } from '../../duck/database.ts';
import { identifier } from '../../duck/quote.ts';
import { aggregateNames } from './aggregate-names.ts';
import { parseExactly, serialiseQuery } from './json.ts';
import { type Expression, everywhere, isObject, type QueryNode, type SelectNode } from './tree.ts';

export interface SqlColumn {
  readonly name: string;
  readonly type: string;
}

/** What DuckDB says of a query that it refuses. */
export interface SqlFault {
  readonly message: string;
  /** In UTF-16 units from the start of the query. */
  readonly offset?: number;
  readonly subtype?: string;
  readonly name?: string;
  readonly kind?: string;
}

/** Where `columns` leaves its table. */
export const trialTable = '__weir_trial';

// These would conclude from the empty tables, or from one window's bounds, that a column needs no reading.
const pruningOptimisers =
  'statistics_propagation,empty_result_pullup,join_elimination,expression_rewriter,filter_pushdown';

/** Answers the planner's questions about SQL from a catalogue of empty tables. It reads no data. */
export class Binder {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async aggregateNames(): Promise<ReadonlySet<string>> {
    return aggregateNames;
  }

  /** The tree, a syntax error, or neither for a statement that DuckDB cannot serialise. */
  async parse(sql: string): Promise<{ tree?: QueryNode; fault?: SqlFault }> {
    const parsed = parseExactly(await this.#text('json_serialize_sql($text::varchar)', sql)) as {
      statements?: { node: QueryNode }[];
      error_type?: string;
      error_message?: string;
      position?: string;
    };
    if (parsed.statements?.[1]) return { fault: { message: 'a step holds one query. Give each a step of its own.' } };
    if (parsed.error_type !== 'parser') return { tree: parsed.statements?.[0]?.node };
    const offset =
      parsed.position === undefined ? undefined : [...sql].slice(0, Number(parsed.position)).join('').length;
    return { fault: { message: parsed.error_message ?? 'syntax error', offset, subtype: 'SYNTAX_ERROR' } };
  }

  /** For the planner's own fragments. */
  async expression(sql: string): Promise<Expression> {
    const { tree } = await this.parse(`select ${sql}`);
    return (tree as SelectNode).select_list[0] as Expression;
  }

  print(node: QueryNode): Promise<string> {
    return this.#text('json_deserialize_sql($text::json)', serialiseQuery(node));
  }

  /** Creates the empty table `name` with the columns of a query. */
  async declare(name: string, sql: string): Promise<{ columns: SqlColumn[] } | { fault: SqlFault }> {
    const prefix = `create or replace table ${identifier(name)} as select * from (`;
    await this.#database.run('set errors_as_json = true');
    try {
      await this.#database.run(`${prefix}${sql}\n) limit 0`);
      const rows = await this.#database.rows<{ column_name: string; column_type: string }>(
        `describe ${identifier(name)}`,
      );
      for (const row of rows.filter(({ column_type: type }) => type.includes('STRUCT('))) {
        if (!(await this.parse(`select null::${row.column_type}`)).fault) continue;
        return {
          fault: {
            message: `the column "${row.column_name}" holds a tuple, which cannot be stored. Name its fields, as in {a: x, b: y}.`,
          },
        };
      }
      return { columns: rows.map((row) => ({ name: row.column_name, type: row.column_type })) };
    } catch (error) {
      return { fault: faultOf(error, sql, prefix.length) };
    } finally {
      await this.#database.run('set errors_as_json = false');
    }
  }

  /** The columns that a table made from the query would have, or nothing if DuckDB refuses it. */
  async columns(sql: string): Promise<SqlColumn[] | undefined> {
    const result = await this.declare(trialTable, sql);
    return 'columns' in result ? result.columns : undefined;
  }

  /** Whether a table that `declare` has left has a column with a collation. */
  async isCollated(table: string): Promise<boolean> {
    const definition = await this.#text('(select sql from duckdb_tables() where table_name = $text)', table);
    return definition.replace(/"[^"]*"|'[^']*'/g, '').includes(' COLLATE ');
  }

  /** The names of a query's columns as written, repeats included. */
  async names(sql: string): Promise<string[] | undefined> {
    try {
      const statement = await this.#database.connection.prepare(sql);
      const names = Array.from({ length: statement.columnCount }, (_, index) => statement.columnName(index));
      statement.destroySync();
      return names;
    } catch {
      return undefined;
    }
  }

  /** The one row of a query that reads no table, or nothing if it fails. */
  constants(sql: string): Promise<unknown[] | undefined> {
    return this.#database.read(sql).then(
      (result) => result.getRows()[0],
      () => undefined,
    );
  }

  /** For each table that a query scans (in lower case), the positions of the columns that can affect its result. */
  async scans(sql: string): Promise<Map<string, Set<number>> | undefined> {
    await this.#database.run(`set disabled_optimizers = '${pruningOptimisers}'`);
    const plan = JSON.parse(await this.#text('json_serialize_plan($text::varchar, optimize := true)', sql));
    await this.#database.run('reset disabled_optimizers');
    if (plan.error) return undefined;

    const scans = new Map<string, Set<number>>();
    for (const scan of everywhere(plan, isScan)) {
      const table = scan.function_data.table.toLowerCase();
      scans.set(table, new Set([...(scans.get(table) ?? []), ...scan.column_indexes.map(({ index }) => index)]));
    }
    return scans;
  }

  async #text(expression: string, text: string): Promise<string> {
    return String((await this.#database.read(`select ${expression}`, { text })).value(0, 0));
  }
}

function isScan(value: unknown): value is { function_data: { table: string }; column_indexes: { index: number }[] } {
  return isObject(value) && isObject(value.function_data) && typeof value.function_data.table === 'string';
}

function faultOf(error: unknown, sql: string, prefixBytes: number): SqlFault {
  const text = (error as Error).message;
  try {
    const details = JSON.parse(text.slice(text.indexOf('{'))) as Record<string, string>;
    const bytes = Number(details.position) - prefixBytes;
    return {
      message: details.exception_message ?? text,
      offset: bytes >= 0 ? offsetOfByte(sql, bytes) : undefined,
      subtype: details.error_subtype,
      name: details.name,
      kind: details.type,
    };
  } catch {
    return { message: text };
  }
}

/** DuckDB counts places in UTF-8 bytes. */
export function offsetOfByte(sql: string, bytes: number): number {
  return Buffer.from(sql).subarray(0, bytes).toString().length;
}

export function sameTypes(actual: readonly SqlColumn[] | undefined, expected: readonly SqlColumn[]): boolean {
  return actual?.length === expected.length && expected.every((column, index) => actual[index]?.type === column.type);
}
