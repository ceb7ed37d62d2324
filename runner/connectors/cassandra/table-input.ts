import { DECIMAL, type DuckDBType, VARCHAR } from '@duckdb/node-api';
import type { Column, Database } from '../../duck/database.ts';
import { JobError } from '../../errors.ts';
import type { ColumnList, Shape } from '../../formats/shape.ts';
import type { CassandraLocation, Input } from '../../job.ts';
import type { BoundedInput, LoadContext, Split } from '../connector.ts';
import { judgeTallies, type LoadTally, TableLoad } from '../database/table-load.ts';
import type { Span } from '../even-cuts.ts';
import { sqlTypeOf } from './cql-types.ts';
import { columnsByName, loadPages, select } from './load-pages.ts';
import type { RowPlace } from './row-places.ts';
import { Scan, type ScanPage } from './scan.ts';
import { Session } from './session.ts';
import { splitTable } from './split-table.ts';
import { type Binding, StagedRows } from './staged-rows.ts';
import { type CqlTable, findTable, missingTable, sqlNamesOf } from './table.ts';

const sampleRows = 1000;

/** A table as a source with an end, or as a job's table, loaded or live. */
export class TableInput implements BoundedInput {
  readonly #input: Input;
  readonly #session: Session;
  /** As the last look-up found it. A live table is asked too often to read its schema, or to warn, each time. */
  #live: CqlTable | undefined;

  private constructor(input: Input, session: Session) {
    this.#input = input;
    this.#session = session;
  }

  static async open(input: Input, location: CassandraLocation): Promise<BoundedInput> {
    return new TableInput(input, await Session.open(location));
  }

  async inferColumns(): Promise<ColumnList> {
    const table = await findTable(this.#session);
    if (!table) {
      const fix = this.#input.optional
        ? `Give "${this.#input.name}" its columns, which an absent table cannot show.`
        : 'Create it.';
      throw await missingTable(this.#session, fix);
    }
    const decimals = table.columns.filter(({ type }) => type.kind === 'decimal');
    const sample = decimals.length > 0 ? await new Scan(this.#session, table, decimals, {}).sample(sampleRows) : [];
    const names = sqlNamesOf(table);
    const columns = table.columns.map((column, at) => ({
      name: names[at] as string,
      type: decimals.includes(column)
        ? decimalFor(sample[decimals.indexOf(column)]?.filter((text) => typeof text === 'string') ?? [])
        : sqlTypeOf(column.type),
      notNull: false,
    }));
    return { columns, checks: [] };
  }

  async load(shape: Shape, into: string, context: LoadContext): Promise<void> {
    const load = await this.#begin(shape, into, context);
    await this.#fill(await this.#find(context), shape, load, context, (scan) => scan.within({}));
    load.enforceLimit();
  }

  async split(shape: Shape, count: number, context: LoadContext): Promise<Split[]> {
    const table = await this.#find(context);
    // A missing column is told of here, and not by every split.
    if (table) select(shape, table, this.#place, (message) => context.warn(message));
    return splitTable(this.#session, table, count, context);
  }

  async loadSplit({ detail }: Split, shape: Shape, into: string, context: LoadContext): Promise<LoadTally> {
    const span = detail as Span<RowPlace>;
    const load = await this.#begin(shape, into, context);
    load.isFirst = !span.from;
    await this.#fill(
      await this.#find(context),
      shape,
      load,
      context,
      (scan) => scan.within(span),
      () => {},
    );
    return load.tally;
  }

  judgeSplits(tallies: readonly unknown[], shape: Shape): Promise<void> {
    return judgeTallies(tallies as LoadTally[], shape, this.#place);
  }

  async lookUp(
    keys: { columns: readonly string[]; query: string },
    shape: Shape,
    into: string,
    context: LoadContext,
  ): Promise<void> {
    const warn = this.#live ? () => {} : (message: string) => context.warn(message);
    this.#live ??= await this.#find(context);
    const read = (scan: Scan, table: CqlTable) => this.#rowsFor(keys.query, scan, table, shape, context.database);
    const load = await this.#begin(shape, into, context);
    await this.#fill(this.#live, shape, load, context, read, warn);
    load.enforceLimit();
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  get #place(): string {
    return `table ${this.#session.location.table}`;
  }

  #begin(shape: Shape, into: string, context: LoadContext): Promise<TableLoad> {
    return TableLoad.begin(shape, into, context, this.#place);
  }

  async #find(context: LoadContext): Promise<CqlTable | undefined> {
    const table = await findTable(this.#session, context);
    if (table || this.#input.optional) return table;
    throw await missingTable(this.#session, `Create it, or mark "${this.#input.name}" as optional.`);
  }

  /** Asks by as much of the primary key as the query gives. A key that does not fit the table is in none of its rows. */
  async *#rowsFor(
    query: string,
    scan: Scan,
    table: CqlTable,
    shape: Shape,
    database: Database,
  ): AsyncIterable<ScanPage> {
    const stored = columnsByName(shape, table);
    const given = await database.describe(query);
    const bindings: Binding[] = [];
    for (const to of table.primaryKey) {
      const from = given.find(({ name }) => stored.get(name) === to);
      if (!from) break;
      bindings.push({ from, to });
    }
    if (bindings.length < table.partitionKey.length) throw needsPartitionKey(this.#session.place, table, given);
    const staged = await StagedRows.of(database, query, bindings, {
      partition: table.partitionKey.length,
      all: bindings.length,
    });
    try {
      for await (const { rows } of staged.pages()) yield* scan.byKeys(rows.map(({ values }) => values));
    } finally {
      await staged.drop();
    }
  }

  async #fill(
    table: CqlTable | undefined,
    shape: Shape,
    load: TableLoad,
    context: LoadContext,
    read: (scan: Scan, table: CqlTable) => AsyncIterable<ScanPage>,
    warn = (message: string): void => context.warn(message),
  ): Promise<void> {
    if (!table) return;
    const selection = select(shape, table, this.#place, warn);
    const pages = read(new Scan(this.#session, table, selection.columns, context), table);
    await loadPages(pages, selection, load, context, { input: shape.name, table: this.#session.location.table });
  }
}

/** A CQL decimal has no fixed scale. Nine places, or what the sample needs; text if no SQL decimal holds it. */
function decimalFor(sample: readonly string[]): DuckDBType {
  const digits = sample.map((text) => text.replace('-', '').split('.'));
  const whole = Math.max(1, ...digits.map(([before = '']) => before.length));
  const scale = Math.max(9, ...digits.map(([, after = '']) => after.replace(/0+$/, '').length));
  return whole + scale <= 38 && !sample.some((text) => text.includes('e')) ? DECIMAL(38, scale) : VARCHAR;
}

function needsPartitionKey(place: string, table: CqlTable, joined: readonly Column[]): JobError {
  const key = table.partitionKey.map(({ name }) => name).join(', ');
  const message = `${place}: a live look-up needs the whole partition key (${key}), and the join gives (${joined.map(({ name }) => name).join(', ')}). Join on the key, or load the table.`;
  return new JobError('LookUpNeedsKey', message, { permanent: true });
}
