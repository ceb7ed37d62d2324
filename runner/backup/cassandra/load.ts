import type { Client } from 'cassandra-driver';
import { InFlight } from '../../connectors/cassandra/in-flight.ts';
import type { Session } from '../../connectors/cassandra/session.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { miscounted, type Task } from '../engine.ts';
import type { Stored } from '../manifest.ts';
import { allRows, rawPages } from './read.ts';
import { type Unit, unitsOf, whereOf, writesOf } from './row-writes.ts';
import { quoted, type Table } from './table.ts';

/** The driver would repeat a single write, where a list or a counter needs all of its row's again. */
const once = { prepare: true, isIdempotent: false };

/** Writes a table's rows, and counts them afterwards. Rows that are already there come to no harm. */
export async function load(session: Session, table: Table & Stored, task: Task): Promise<void> {
  const hasCounters = table.columns.some(({ type }) => type === 'counter');
  const defaultTtl = await defaultTtlOf(session, table, task);
  const writes = new InFlight({ tasks: 128, bytes: 8 * 2 ** 20 });
  const began = performance.now();
  /** How many rows may be gone after 2^n seconds. */
  const shortLived = new Array<number>(32).fill(0);
  let partition: Buffer | undefined;
  try {
    for await (const rows of task.archive.read(table)) {
      task.signal.throwIfAborted();
      for (const row of rows) {
        const { statics, own } = unitsOf(table, row);
        const key = statics && Buffer.from(statics.key.map(({ value }) => value?.toString('hex')).join());
        const isNew = key && !partition?.equals(key);
        partition = key;
        const units = [isNew ? statics : undefined, own].filter((unit) => unit !== undefined);
        const planned = hasCounters ? [] : units.flatMap((unit) => writesOf(table, unit));
        const ttls = planned.map(({ ttl = defaultTtl }) => ttl).filter((ttl) => ttl > 0);
        if (ttls.length > 0) (shortLived[Math.floor(Math.log2(ttls.reduce((a, b) => Math.min(a, b))))] as number)++;
        const send = async ({ client }: { client: Client }): Promise<void> => {
          for (const { query, params } of planned) await client.execute(query, params, once);
          if (hasCounters) for (const unit of units) await setCounters(client, table, unit);
        };
        const bytes = row.reduce((sum, value) => sum + (value?.length ?? 0), 0);
        await writes.start(bytes, () => session.run(send, task));
      }
    }
  } finally {
    await writes.finish();
  }

  const found = await countRows(session, table, task);
  const seconds = (performance.now() - began) / 1000 + 1;
  const mayHaveExpired = shortLived.reduce((sum, rows, power) => sum + (2 ** power <= seconds ? rows : 0), 0);
  if (found > table.rows || found < table.rows - mayHaveExpired) {
    throw miscounted(
      `${table.keyspace}.${table.table}`,
      found,
      table.rows,
      'Keep clients away from the store until it is ready.',
    );
  }
}

/** A counter can only be added to, so it gets what it lacks, until a read shows that it lacks nothing. */
async function setCounters(client: Client, table: Table, unit: Unit): Promise<void> {
  const cells = unit.cells.filter(({ value }) => value);
  if (cells.length === 0) return;
  const key = unit.key.map(({ value }) => value);
  const names = cells.map(({ column }) => identifier(column.name));
  const select = `select ${names.map((name, at) => `${name} as c${at}`).join(', ')} from ${quoted(table)} ${whereOf(unit)} limit 1`;
  const update = `update ${quoted(table)} set ${names.map((name) => `${name} = ${name} + ?`).join(', ')} ${whereOf(unit)}`;
  for (;;) {
    const [row] = (await client.execute(select, key, { prepare: true })).rows;
    const present = cells.map((_, at): bigint | undefined => row?.[`c${at}`] ?? undefined);
    const lacking = cells.map(({ value }, at) =>
      BigInt.asIntN(64, (value as Buffer).readBigInt64BE() - (present[at] ?? 0n)),
    );
    if (lacking.every((amount, at) => amount === 0n && present[at] !== undefined)) return;
    await client.execute(update, [...lacking, ...key], once);
  }
}

/** By pages, since count(*) of a large table times out. */
export async function countRows(session: Session, table: Table, task: Task): Promise<number> {
  let count = 0;
  for await (const rows of rawPages(session, table, [identifier(table.columns[0]?.name ?? '')], task))
    count += rows.length;
  return count;
}

async function defaultTtlOf(session: Session, { keyspace, table }: Table, task: Task): Promise<number> {
  const query = `select default_time_to_live from system_schema.tables where keyspace_name = ${literal(keyspace)} and table_name = ${literal(table)}`;
  return (await allRows(session, query, task))[0]?.default_time_to_live ?? 0;
}
