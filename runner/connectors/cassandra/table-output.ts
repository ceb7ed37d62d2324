import type { Column } from '../../duck/database.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { typeSql } from '../../formats/column-types.ts';
import { normalName } from '../../formats/names.ts';
import type { CassandraLocation, Sink } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { Output, OutputContext, Rows, WriteTerms } from '../connector.ts';
import { strayField } from './cql-types.ts';
import { checkKey, createTable, type NewTable, newTableOf, sinkError } from './create-table.ts';
import { Delivery, optionsAt, paramsOf, stableOptions } from './delivery.ts';
import { wireTypeOf } from './encode-value.ts';
import { isPassing } from './failures.ts';
import { RecentWrites } from './recent-writes.ts';
import { Session } from './session.ts';
import { type Binding, StagedRows } from './staged-rows.ts';
import { type CqlTable, findTable, missingTable } from './table.ts';

interface Target {
  readonly table: CqlTable;
  /** The primary key first. */
  readonly bindings: readonly Binding[];
  readonly insert: string;
  /** Only for a stream. A batch has all its rows in the write that is under way. */
  readonly recent?: RecentWrites;
}

/** Upserts by the primary key. Rows are seen as soon as they are written, so there is nothing to publish. */
export class TableOutput implements Output {
  readonly #sink: Sink;
  readonly #session: Session;
  readonly #context: OutputContext;
  /** A new table waits for the first write, which shows the types. */
  readonly #found: CqlTable | NewTable;
  #target: Target | undefined;
  #lastTimestamp = 0;

  private constructor(sink: Sink, session: Session, context: OutputContext, found: CqlTable | NewTable) {
    this.#sink = sink;
    this.#session = session;
    this.#context = context;
    this.#found = found;
  }

  static async open(sink: Sink, location: CassandraLocation, context: OutputContext): Promise<Output> {
    const session = await Session.open(location);
    try {
      const table = await findTable(session, context);
      if (table) return new TableOutput(sink, session, context, writable(table, sink, session.place));
      // A URL has no other way to ask for its table.
      const create = location.create ?? (location.fromEnvironment && sink.key?.length ? {} : undefined);
      if (create) return new TableOutput(sink, session, context, newTableOf(create, sink, session.place));
      const how = location.fromEnvironment ? 'give the sink a key' : 'add "create: {}" beside the table';
      throw await missingTable(session, `Create it, or ${how} to have it created.`);
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  async write(rows: Rows, _batch: string, terms: WriteTerms): Promise<number> {
    this.#target ??= await this.#prepare(rows);
    const { table, bindings, insert, recent } = this.#target;
    await recent?.mend();
    const key = { partition: table.partitionKey.length, all: table.primaryKey.length };
    const isStable = this.#session.location.conflicts === 'stable';
    const staged = await StagedRows.of(this.#context.database, rows.query, bindings, key, isStable, terms.share);
    try {
      // One timestamp for every attempt, so that a request that arrives late cannot undo a later write.
      this.#lastTimestamp = terms.version ?? Math.max(this.#lastTimestamp + 1, Date.now() * 1000);
      const request = { insert, timestamp: this.#lastTimestamp, input: this.#sink.from, recent };
      return await new Delivery(this.#session, staged, request, this.#context, terms).run();
    } finally {
      await staged.drop();
    }
  }

  async publish(): Promise<void> {}

  async discard(): Promise<void> {}

  async close(): Promise<void> {
    await this.#target?.recent?.close();
    await this.#session.close();
  }

  async #prepare(rows: Rows): Promise<Target> {
    const session = this.#session;
    const { database } = this.#context;
    const given = (await database.describe(rows.query)).slice(0, rows.columns.length);
    // The fields of row(…) have no names until they are stored.
    const stored = given.map(({ name, type }) => `null::${typeSql(type)} as ${identifier(name)}`);
    const columns = await database.describe(`select ${stored.join(', ')}`);
    let table = this.#found;
    if (!('quoted' in table)) {
      await createTable(session, table, columns, this.#context);
      const created = await findTable(session, this.#context);
      if (!created) throw await missingTable(session, 'It was just created: check that the nodes agree on the schema.');
      table = writable(created, this.#sink, session.place);
    }
    const bindings = bind(columns, table, session.place);
    const names = identifiers(bindings.map(({ to }) => to.name));
    const insert = `insert into ${table.quoted} (${names}) values (${bindings.map(() => '?')})`;
    return { table, bindings, insert, recent: this.#context.bounded ? undefined : this.#guardAgainstCrashes(insert) };
  }

  #guardAgainstCrashes(insert: string): RecentWrites {
    const [session, context] = [this.#session, this.#context];
    const recent = new RecentWrites({
      send: (values, timestamp) =>
        session.run(
          ({ client }) =>
            client.execute(insert, paramsOf(values, session), stableOptions(values, session) ?? optionsAt(timestamp)),
          context,
        ),
      isPassing: (error) => error instanceof Error && error.cause !== undefined && isPassing(error.cause),
      warn: (message) => context.warn(`${session.place}: ${message}`),
      now: () => performance.now(),
    });
    session.onOutage = () => recent.noteOutage();
    return recent;
  }
}

function writable(table: CqlTable, sink: Sink, place: string): CqlTable {
  if (table.columns.some(({ type }) => type.kind === 'counter')) {
    throw sinkError(
      place,
      'it holds counters, which a repeated write would raise twice. Write totals to a bigint column.',
    );
  }
  const names = table.primaryKey.map(({ name }) => name);
  checkKey(sink, names, place);
  return table;
}

function bind(columns: readonly Column[], table: CqlTable, place: string): Binding[] {
  const names = table.columns.map(({ name }) => name);
  const bindings = columns.map((from) => {
    const to =
      table.columns.find(({ name }) => name === from.name) ??
      table.columns.find(({ name }) => normalName(name) === normalName(from.name));
    if (!to) {
      const fix = "Add it with ALTER TABLE, rename it in the step, or leave it out of the sink's columns.";
      throw sinkError(place, `it has no column "${from.name}".${didYouMean(from.name, names)} ${fix}`);
    }
    const stray = strayField(from.type, wireTypeOf(to.type, from.type));
    if (stray)
      throw sinkError(
        place,
        `the type of "${to.name}" has no field "${stray}". Add it there, or leave it out in the step.`,
      );
    return { from, to };
  });
  const absent = table.primaryKey.find((key) => !bindings.some(({ to }) => to === key));
  if (absent)
    throw sinkError(
      place,
      `the rows have no column "${absent.name}", which is in the primary key. Add it to the step.`,
    );
  return bindings.sort((a, b) => table.columns.indexOf(a.to) - table.columns.indexOf(b.to));
}
