import { randomUUID } from 'node:crypto';
import type { KafkaTopic } from '../../../crds/schema/places.ts';
import type { Sink } from '../../job.ts';
import type { Output, OutputContext } from '../connector.ts';
import { connectKafka } from './client.ts';
import type { Producer, TransactionalProducer } from './protocol.ts';
import { type PublishedRuns, publishedRuns } from './published-runs.ts';
import { encodeSinkRows } from './sink-encoder.ts';

/** The most that brokers allow by default. It runs from the first record to `publish`. */
const transactionTimeoutMs = 15 * 60_000;
const abortPatienceMs = 3000;

/**
 * A bounded job's rows go in one transaction. With `jobId`, a rerun aborts at once what a killed run left open; without
 * it, readers wait for the timeout. An unbounded job's rows are seen as soon as they are written.
 */
export async function openTopicOutput(
  sink: Sink,
  location: KafkaTopic,
  { database, bounded, signal, jobId, runMark }: OutputContext,
): Promise<Output> {
  const { topic } = location;
  const client = await connectKafka(location, { signal });
  let transaction: TransactionalProducer | undefined;
  let producer: Producer;
  let published: PublishedRuns | undefined;
  try {
    await client.ensureTopics([{ topic, partitions: -1 }]);
    const id = `${jobId ?? randomUUID()}.weir-v1-${sink.specPath.join('-')}`;
    if (bounded) transaction = await client.transactionalProducer(id, { timeoutMs: transactionTimeoutMs });
    if (runMark) published = await publishedRuns(client, { groupId: id, topic, mark: runMark });
    producer = transaction ?? (await client.producer());
  } catch (error) {
    await client.close();
    throw error;
  }
  const unpublished = new Set<string>();
  return {
    async write(rows, batch) {
      if (published?.has) return Number((await database.read(`select count(*) from (${rows.query})`)).value(0, 0));
      unpublished.add(batch);
      let count = 0;
      for await (const piece of encodeSinkRows(database, sink, rows)) {
        // A stream that is stopping still has its last commit to write.
        if (bounded) signal.throwIfAborted();
        await producer.send([{ topic, ...piece, onSent: piece.values.release }]);
        count += piece.values.ends.length;
      }
      return count;
    },
    async publish(batch) {
      if (unpublished.delete(batch)) await transaction?.commit(published?.progress);
    },
    async discard(isAbandoned) {
      const abandoned = [...unpublished].filter(isAbandoned);
      for (const batch of abandoned) unpublished.delete(batch);
      if (abandoned.length > 0) await transaction?.abort();
    },
    async close() {
      // The coordinator aborts at the timeout what cannot be aborted now, and the job's own failure matters more.
      const timer = setTimeout(() => client.close(), abortPatienceMs);
      await transaction?.abort().catch(() => {});
      clearTimeout(timer);
      await client.close();
    },
  };
}
