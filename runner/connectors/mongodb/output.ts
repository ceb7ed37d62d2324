import type { DuckDBValue } from '@duckdb/node-api';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Column, Database } from '../../duck/database.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { JobError, messageOf } from '../../errors.ts';
import { asJson, jsonObject } from '../../formats/rendering.ts';
import type { Sink } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { Output, OutputContext, Rows, WriteTerms } from '../connector.ts';
import { inShare } from '../database/key-share.ts';
import type { Connection } from './connection.ts';
import { documentEncoder, type Style } from './encode.ts';
import { notedHabits } from './habits.ts';
import { sendMovingUpserts } from './moving-upserts.ts';
import { columnOf, outsideKey } from './shard-key.ts';
import { asStored, isCutWhenStored } from './stored-keys.ts';
import { type Refusal, sendUpserts, sizeOf, statementFor, type Upsert } from './upserts.ts';

const rowsInPage = 2048;
const rowsInCommand = 1024;
const bytesInCommand = 4 * 2 ** 20;
const largestStatement = 16 * 2 ** 20;
const commandsInFlight = 4;

/** Upserts rows by their key. They show at once, so there is nothing to publish or discard. */
export class CollectionOutput implements Output {
  readonly #sink: Sink;
  readonly #key: readonly string[];
  readonly #shardKey: readonly string[];
  readonly #connection: Connection;
  readonly #context: OutputContext;
  #style: Style | undefined;
  #toldOfCutKeys = false;

  constructor(
    sink: Sink,
    key: readonly string[],
    shardKey: readonly string[],
    connection: Connection,
    context: OutputContext,
  ) {
    this.#sink = sink;
    this.#key = key;
    this.#shardKey = shardKey;
    this.#connection = connection;
    this.#context = context;
  }

  async write(rows: Rows, _batch: string, terms: WriteTerms): Promise<number> {
    const { database } = this.#context;
    const key = this.#key.map((name) => this.#columnNamed(name, rows, 'the key'));
    for (const path of this.#connection.location.objectIds ?? []) {
      if (!rows.columns.includes(path)) this.#columnNamed(path.split('.')[0] ?? '', rows, 'objectIds');
    }
    this.#requireShardKey(rows);
    const [table, earlier] = [database.uniqueName('upserts'), database.uniqueName('earlier')];
    const stored = (await database.describe(rows.query))
      .filter(({ name }) => key.includes(name))
      .map(({ name, type }) => asStored(type, identifier(name)));
    const all = await database.run(`create table ${table} as from (select ${identifiers(rows.columns)},
      row_number() over () - 1 as __weir_row from (${rows.query})) where ${inShare(stored, terms.share)}`);
    try {
      // The commands are unordered, so of the rows with one key only the last is sent.
      const replaced = await database.run(
        `create table ${earlier} as from ${table} where not ${isLast(table, key.map(identifier))}`,
      );
      if (replaced > 0)
        await database.run(`delete from ${table} where __weir_row in (select __weir_row from ${earlier})`);
      // In a stream, a later row for the same document is the usual thing.
      if (this.#sink.keyIsDefault && this.#context.bounded) {
        if (!terms.share) this.#warnOfReplaced(replaced, all, key);
        else if (terms.share.index === 0) await this.#warnForAllShares(rows, key);
      }
      const left = all - (await this.#rejectClashes(table, key, terms));
      const refused = await this.#send(table, key, terms);
      if (refused.length === 0 || replaced === 0) return left - refused.length;

      // A key whose last row was refused gets the last one that is not. Only sending them all shows which that is.
      const sameKey = key.map(identifier).map((name) => `and ${table}.${name} is not distinct from ${earlier}.${name}`);
      await database.run(
        `delete from ${earlier} where not exists (from ${table} where ${isAmong(refused)} ${sameKey.join(' ')})`,
      );
      const alsoRefused = await this.#send(earlier, key, terms);
      await database.run(
        `delete from ${earlier} where ${isAmong(alsoRefused)}; delete from ${earlier} where not ${isLast(earlier, key.map(identifier))}`,
      );
      return left - refused.length - alsoRefused.length - (await this.#send(earlier, key, terms)).length;
    } finally {
      await database.run(`drop table ${table}; drop table if exists ${earlier}`);
    }
  }

  async publish(): Promise<void> {}

  async discard(): Promise<void> {}

  close(): Promise<void> {
    return this.#connection.close();
  }

  #warnOfReplaced(replaced: number, all: number, key: readonly string[]): void {
    if (replaced === 0) return;
    this.#context.warn(
      `${this.#sink.label}: ${replaced} of ${all} rows were replaced by a later row with the same ${key.join(', ')}, which is the default key. To keep them all, rename that column and name those that identify a row in "key".`,
    );
  }

  async #warnForAllShares(rows: Rows, key: readonly string[]): Promise<void> {
    // Any other default key is proved to be unique.
    if (!key.includes('_id')) return;
    const counts = await this.#context.database.read(
      `select count(*), count(distinct row(${identifiers(key)})) from (${rows.query})`,
    );
    const [all, kept] = [Number(counts.value(0, 0)), Number(counts.value(1, 0))];
    this.#warnOfReplaced(all - kept, all, key);
  }

  /** Takes out the rows that a later one would replace only because their keys are cut, and returns their number. */
  async #rejectClashes(table: string, key: readonly string[], terms: WriteTerms): Promise<number> {
    const { database, bounded } = this.#context;
    const columns = (await database.describe(`from ${table}`)).slice(0, -1);
    const keyColumns = columns.filter(({ name }) => key.includes(name));
    const names = keyColumns.flatMap(({ name, type }) => (isCutWhenStored(type) ? [name] : [])).join(', ');
    if (!names) return 0;
    const stored = (exact: boolean) => keyColumns.map(({ name, type }) => asStored(type, identifier(name), exact));
    const isCut = `row(${stored(true)}) is distinct from row(${stored(false)})`;
    if ((await database.read(`select 1 from ${table} where ${isCut} limit 1`)).currentRowCount === 0) return 0;

    const advice = `Key by epoch_us(…) or by text, or cut it yourself with date_trunc('millisecond', …)`;
    if (!bounded && !this.#toldOfCutKeys) {
      this.#toldOfCutKeys = true;
      this.#context.warn(
        `${this.#sink.label}: the key ${names} is finer than MongoDB's milliseconds, so a row can replace an earlier one with another key. ${advice}.`,
      );
    }
    const found = await database.read(
      `select __weir_row::double from ${table} where not ${isLast(table, stored(false))} order by 1`,
    );
    const rows = (found.getColumns()[0] ?? []) as number[];
    const cause = `dates hold milliseconds, so its key ${names} would be that of a later row. ${advice}`;
    for (let start = 0; start < rows.length; start += rowsInPage) {
      const refusals = rows.slice(start, start + rowsInPage).map((row) => ({ row, cause }));
      await terms.reject(await this.#letters(table, columns, refusals));
    }
    return database.run(`delete from ${table} where not ${isLast(table, stored(false))}`);
  }

  /** Returns the rows that were refused. */
  async #send(table: string, key: readonly string[], terms: WriteTerms): Promise<number[]> {
    const { database } = this.#context;
    const columns = (await database.describe(`from ${table}`)).slice(0, -1);
    this.#style ??= await this.#findStyle();
    const encode = documentEncoder(columns, '', this.#style);
    const { version } = terms;
    const outside = outsideKey(this.#shardKey, key);
    const lacksId = outside.includes('_id') && !columns.some(({ name }) => name === '_id');
    const send = (upserts: readonly Upsert[]): Promise<Refusal[]> =>
      outside.length > 0
        ? sendMovingUpserts(this.#connection, upserts, { outside, lacksId, version }, this.#context)
        : sendUpserts(this.#connection, upserts, this.#context);
    const inFlight: Promise<Refusal[]>[] = [];
    let refusals: Refusal[] = [];
    const refused: number[] = [];
    const settle = async (room: number): Promise<void> => {
      while (inFlight.length > room) refusals = refusals.concat((await inFlight.shift()) ?? []);
      if (refusals.length > 0) await terms.reject(await this.#letters(table, columns, refusals));
      for (const { row } of refusals) refused.push(row);
      refusals = [];
    };
    try {
      for (const [first, last] of await pagesOf(database, table)) {
        const page = await database.read(`from ${table} where __weir_row between ${first} and ${last}`);
        const prepare = (values: DuckDBValue[]) => statementFor(encode(values), key, version, this.#shardKey);
        for (const upserts of commandsOf(page.getRows(), prepare, (refusal) => refusals.push(refusal))) {
          await settle(commandsInFlight - 1);
          const sending = send(upserts);
          // A failure is reported when its turn comes.
          sending.catch(() => {});
          inFlight.push(sending);
        }
      }
      await settle(0);
      return refused;
    } finally {
      await Promise.allSettled(inFlight);
    }
  }

  async #letters(table: string, columns: readonly Column[], refusals: readonly Refusal[]): Promise<DeadLetter[]> {
    const json = jsonObject(columns.map(({ name, type }) => ({ name, json: asJson(type, identifier(name)) })));
    const causes = new Map(refusals.map(({ row, cause }) => [row, cause]));
    const rows = await this.#context.database.read(
      `select __weir_row, ${json} from (from ${table} where __weir_row in (${[...causes.keys()]})) order by 1`,
    );
    const { from } = this.#sink;
    return rows.getRows().map(([row, raw]) => ({
      kind: 'rejected',
      input: from,
      origin: { kind: 'step', name: from },
      cause: `collection ${this.#connection.location.collection} cannot take the row: ${causes.get(Number(row))}`,
      raw: Buffer.from(String(raw)),
    }));
  }

  async #findStyle(): Promise<Style> {
    const { database, bounded } = this.#context;
    const habits = await notedHabits(database, !bounded);
    const required = (this.#connection.location.objectIds ?? []).map((path) => [path, 'requiredId']);
    const known = new Set([...habits, ...required].map(([path, habit]) => `${habit} ${path?.toLowerCase()}`));
    const warned = new Set<string>();
    const onLookalike = (path: string): void => {
      if (warned.size === warned.add(path).size) return;
      this.#context.warn(
        `${this.#sink.label}: ${path} is written as text. If it holds ObjectIds, add it to the sink's objectIds.`,
      );
    };
    return {
      has: (path, habit) => known.has(`${habit} ${path.toLowerCase()}`),
      ...(habits.some(([, habit]) => habit === 'objectId') && { onLookalike }),
    };
  }

  /** Without it, every document would go to one shard, and lose the value that it had. */
  #requireShardKey({ columns }: Rows): void {
    const missing = this.#shardKey.find((path) => path !== '_id' && !columns.includes(columnOf(path)));
    if (missing === undefined) return;
    const message = `${this.#sink.label}: ${this.#connection.location.collection} is sharded by ${missing}, so the rows need a column "${columnOf(missing)}", spelt exactly so. The columns are ${columns.join(', ')}.`;
    throw new JobError('MissingColumn', message, { permanent: true });
  }

  #columnNamed(name: string, { columns }: Rows, purpose: string): string {
    const found = columns.find((column) => column.toLowerCase() === name.toLowerCase());
    if (found !== undefined) return found;
    const hint = didYouMean(name, columns) || ` The columns are ${columns.join(', ')}.`;
    const message = `${this.#sink.label}: there is no column "${name}" for ${purpose}.${hint}`;
    throw new JobError('MissingColumn', message, { permanent: true });
  }
}

/** `key` is SQL. */
function isLast(table: string, key: readonly string[]): string {
  return `(__weir_row in (select max(__weir_row) from ${table} group by ${key.join(', ') || '()'}))`;
}

function isAmong(rows: readonly number[]): string {
  return `__weir_row in (select unnest([${rows}]::bigint[]))`;
}

/** Cuts rows, whose last value is their place, into commands that the server accepts. */
function* commandsOf(
  rows: readonly DuckDBValue[][],
  prepare: (values: DuckDBValue[]) => Upsert['statement'],
  refuse: (refusal: Refusal) => void,
): Generator<Upsert[]> {
  let command: Upsert[] = [];
  let bytes = 0;
  for (const values of rows) {
    const row = Number(values.at(-1));
    let statement: Upsert['statement'];
    let size: number;
    try {
      statement = prepare(values);
      size = sizeOf(statement);
      if (size > largestStatement) throw new RangeError('it is too large: a document holds 16 MiB');
    } catch (error) {
      refuse({ row, cause: messageOf(error) });
      continue;
    }
    if (command.length === rowsInCommand || (bytes > 0 && bytes + size > bytesInCommand)) {
      yield command;
      [command, bytes] = [[], 0];
    }
    command.push({ row, statement });
    bytes += size;
  }
  if (command.length > 0) yield command;
}

/** The first and last row of each page. The numbers have gaps where rows were replaced, or belong to another share. */
async function pagesOf(database: Database, table: string): Promise<DuckDBValue[][]> {
  const pages = await database.read(
    `select min(__weir_row), max(__weir_row)
     from (select __weir_row, (row_number() over () - 1) // ${rowsInPage} as page from ${table}) group by page order by page`,
  );
  return pages.getRows();
}
