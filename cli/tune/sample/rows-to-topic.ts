import { BoundedInputs } from '../../../runner/bounded-inputs.ts';
import { lockdownFor } from '../../../runner/connectors/file/named-files.ts';
import type { Producer } from '../../../runner/connectors/kafka/protocol.ts';
import { Database } from '../../../runner/duck/database.ts';
import { databaseLimits } from '../../../runner/duck/limits.ts';
import { identifier } from '../../../runner/duck/quote.ts';
import { encodeRecords } from '../../../runner/formats/encode-records.ts';
import { lineAt } from '../../../runner/formats/shape.ts';
import type { Job, Source } from '../../../runner/job.ts';
import { declareInput, eventTimeColumn, withUsedColumns } from '../../../runner/plan/inputs.ts';
import { Binder } from '../../../runner/plan/sql/binder.ts';

/** A large input is read only as far as the sample needs. */
const splits = 64;

export interface Destination {
  readonly producer: Producer;
  readonly topic: string;
  readonly partitions: number;
}

/** Sends the first good rows of a file or a database as JSON, in the order of their times so that none is late. */
export async function rowsToTopic(
  { job, source, most }: { job: Job; source: Source; most: number },
  { producer, topic, partitions }: Destination,
  signal: AbortSignal,
): Promise<{ rows: number; columns?: string }> {
  const lockdown = await lockdownFor({ ...job, sources: [source], tables: [] });
  const database = await Database.open({ ...databaseLimits('bounded'), lockdown });
  const inputs = new BoundedInputs(database);
  try {
    const declared = await declareInput(database, new Binder(database), source, (input) => inputs.inferColumns(input));
    if (!declared) return { rows: 0 };
    const planned = withUsedColumns(declared, new Set(declared.columns.map(({ name }) => name)));
    const context = { database, signal, reject: async () => {}, progress() {}, warn() {} };
    const tables: string[] = [];
    let loaded = 0;
    for (const split of (await inputs.split(planned, splits, context)) ?? [undefined]) {
      if (loaded >= most) break;
      const table = await inputs.load(planned, context, split);
      loaded += Number((await database.read(`select count(*) from ${table}`)).value(0, 0));
      tables.push(`from ${table}`);
    }

    const time = eventTimeColumn(planned);
    const query = `from (${tables.join(' union all ')} limit ${most})${time ? ` order by ${identifier(time.name)}` : ''}`;
    let rows = 0;
    for await (const lines of encodeRecords(database, query, {})) {
      signal.throwIfAborted();
      const shares = Array.from({ length: partitions }, (_, partition) => ({
        topic,
        partition,
        values: [] as Buffer[],
      }));
      for (const index of lines.ends.keys()) shares[rows++ % partitions]?.values.push(lineAt(lines, index));
      await producer.send(shares);
    }
    const found = declared.columns.map(({ name, type }) => `${identifier(name)} ${type}`).join(', ');
    return { rows, columns: source.columns ?? found };
  } finally {
    await inputs.close();
    database.close();
  }
}
