import { setTimeout as sleep } from 'node:timers/promises';
import { connectKafka } from '../../../runner/connectors/kafka/client.ts';
import { hasReason } from '../../../runner/connectors/kafka/failures.ts';
import type { KafkaClient, Position, RecordBlock } from '../../../runner/connectors/kafka/protocol.ts';
import { presentSlices, readSlices, type Slice } from '../../../runner/connectors/kafka/read-topic.ts';
import { JobError } from '../../../runner/errors.ts';
import { lineAt } from '../../../runner/formats/shape.ts';
import type { KafkaLocation } from '../../../runner/job.ts';
import { type FeedOptions, lastOf, type Rows } from './feed.ts';

interface Stamped {
  readonly time: number;
  readonly text: string;
}

const fetchOptions = { maxWaitMs: 1000, maxBytes: 4 << 20, maxPartitionBytes: 1 << 20 };
const partitionsLastMs = 15_000;
const partitionsAtOnce = 4;

/** Committed records only. It joins no group and commits no offset. */
export async function* topicRows(location: KafkaLocation, options: FeedOptions): Rows {
  const { topic } = location;
  const { limit, follow, signal } = options;
  const client = await connectKafka(location, { clientId: 'weir-tail', signal });
  const close = (): void => void client.close();
  signal.addEventListener('abort', close);
  try {
    const slices = await presentSlices(client, topic, () => {}).catch((error) => {
      if (!hasReason(error, 'TopicMissing')) throw error;
      if (follow) options.warn(`There is no topic ${topic} yet. Waiting for the job to make it.`);
      return [];
    });
    let latest: Stamped[] = [];
    for (let at = 0; at < slices.length && limit > 0; at += partitionsAtOnce) {
      const some = slices.slice(at, at + partitionsAtOnce).map((slice) => lastIn(client, topic, slice, limit));
      latest = lastOf(inOrder([latest, ...(await Promise.all(some))]), limit);
    }
    yield latest.map(({ text }) => text);
    const positions = slices.map(({ partition, to }) => ({ topic, partition, offset: to }));
    if (follow) yield* newRecords(client, topic, positions, options);
  } finally {
    signal.removeEventListener('abort', close);
    await client.close();
  }
}

/** Markers and aborted records have offsets too, so it steps back ever further until it has enough. */
async function lastIn(client: KafkaClient, topic: string, slice: Slice, limit: number): Promise<Stamped[]> {
  let found: Stamped[] = [];
  for (let to = slice.to, step = 2 * limit + 2; to > slice.from && found.length < limit; step *= 4) {
    const from = Math.max(slice.from, to - step);
    let earlier: Stamped[] = [];
    for await (const block of readSlices(client, topic, [{ ...slice, from, to }])) {
      earlier = lastOf(earlier.concat(recordsOf(block)), limit);
    }
    [found, to] = [earlier.concat(found), from];
  }
  return lastOf(found, limit);
}

async function* newRecords(client: KafkaClient, topic: string, positions: Position[], options: FeedOptions): Rows {
  const { signal, warn } = options;
  let surveyedAt = positions.length > 0 ? performance.now() : Number.NEGATIVE_INFINITY;
  let told: string | undefined;
  while (!signal.aborted) {
    try {
      if (performance.now() - surveyedAt > partitionsLastMs) {
        positions = await withinTopic(client, topic, positions);
        surveyedAt = performance.now();
      }
      const blocks = await client.fetch(positions, fetchOptions);
      for (const { partition, next } of blocks) positions[partition] = { topic, partition, offset: next };
      const rows = inOrder(blocks.map(recordsOf)).map(({ text }) => text);
      if (told) warn(`Reading topic ${topic} again.`);
      told = undefined;
      if (rows.length > 0) yield rows;
    } catch (error) {
      if (signal.aborted) return;
      const isGone = hasReason(error, 'TopicMissing');
      const mayPass = isGone || hasReason(error, 'OffsetOutOfRange') || (error instanceof JobError && !error.permanent);
      if (!mayPass) throw error;
      const { reason, message } = error as JobError;
      if (told !== reason && positions.length > 0) {
        warn(`${message} Trying again.`);
        told = reason;
      }
      if (isGone) positions = [];
      surveyedAt = Number.NEGATIVE_INFINITY;
      await sleep(1000, undefined, { signal }).catch(() => {});
    }
  }
}

/** A new partition is read from its start, and so is one that no longer holds its position. */
async function withinTopic(client: KafkaClient, topic: string, positions: readonly Position[]): Promise<Position[]> {
  const length = await client.partitionCount(topic);
  const ranges = await client.offsetRanges(Array.from({ length }, (_, partition) => ({ topic, partition })));
  return ranges.map(({ partition, start, end }) => {
    const offset = positions[partition]?.offset ?? start;
    return { topic, partition, offset: offset < start || offset > end ? start : offset };
  });
}

function recordsOf({ values, timestamps, nulls }: RecordBlock): Stamped[] {
  const deletions = new Set(nulls);
  return [...timestamps].flatMap((time, at) =>
    deletions.has(at) ? [] : [{ time, text: lineAt(values, at).toString() }],
  );
}

/** By time, but never against the order of one partition, whose writers' clocks may differ. */
function inOrder(partitions: readonly (readonly Stamped[])[]): Stamped[] {
  const rising = partitions.flatMap((records) => {
    let latest = Number.NEGATIVE_INFINITY;
    return records.map(({ time, text }) => {
      latest = Math.max(latest, time);
      return { time: latest, text };
    });
  });
  return rising.sort((a, b) => a.time - b.time);
}
