import type { KafkaClient, Outgoing, RecordBlock } from '../../../runner/connectors/kafka/protocol.ts';
import { readSlices, type Slice } from '../../../runner/connectors/kafka/read-topic.ts';
import { envelopeAt } from '../../../runner/connectors/kafka/records/envelopes.ts';
import { sliceLines } from '../../../runner/formats/shape.ts';

export const lengthOf = (slices: readonly Slice[]): number => slices.reduce((sum, { from, to }) => sum + to - from, 0);

/** The same share of every partition, so that skew stays as it is. */
export function shareOf(slices: readonly Slice[], share: number, end: 'oldest' | 'newest'): Slice[] {
  return slices.map(({ partition, from, to }) => {
    const length = Math.min(to - from, Math.ceil((to - from) * share));
    return end === 'oldest' ? { partition, from, to: from + length } : { partition, from: to - length, to };
  });
}

/** The mean size of the latest records of the fullest partition. */
export async function recordBytes(client: KafkaClient, topic: string, slices: readonly Slice[]): Promise<number> {
  const [fullest] = slices.toSorted((a, b) => lengthOf([b]) - lengthOf([a]));
  const latest = fullest ? [{ ...fullest, from: Math.max(fullest.from, fullest.to - 500) }] : [];
  for await (const { values, offsets } of readSlices(client, topic, latest)) {
    if (offsets.length > 0) return values.bytes.length / offsets.length;
  }
  return 0;
}

/** Some records of a block as they are, for the same partition of another topic. */
export function recordsOf(block: RecordBlock, topic: string, from = 0, to = block.offsets.length): Outgoing {
  const envelopes = block.envelopes && Array.from({ length: to - from }, (_, index) => envelopeAt(block, from + index));
  return {
    topic,
    partition: block.partition,
    values: sliceLines(block.values, from, to),
    timestamps: block.timestamps.subarray(from, to),
    nulls: block.nulls.filter((index) => index >= from && index < to).map((index) => index - from),
    keys: envelopes?.map(({ key }) => key ?? null),
    headers: envelopes?.map(({ headers }) => headers),
  };
}

/** Reads without a group, so no offset moves. It gives the number of records. */
export async function copyTopic(
  from: { client: KafkaClient; topic: string; slices: readonly Slice[] },
  to: { client: KafkaClient; topic: string },
  signal: AbortSignal,
): Promise<number> {
  const producer = await to.client.producer();
  let copied = 0;
  for await (const block of readSlices(from.client, from.topic, from.slices)) {
    signal.throwIfAborted();
    await producer.send([recordsOf(block, to.topic)]);
    copied += block.offsets.length;
  }
  return copied;
}
