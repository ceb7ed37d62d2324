import type { KafkaClient } from '../../connectors/kafka/protocol.ts';
import { envelopeAt } from '../../connectors/kafka/records/envelopes.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import { JobError } from '../../errors.ts';
import { lineAt } from '../../formats/shape.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { RowOrigin, Traced } from '../engine/origins.ts';

const fetchOptions = { maxWaitMs: 0, maxBytes: 1024 * 1024, maxPartitionBytes: 1024 * 1024 };

/** Reads records again by their offsets. Raw bytes are wanted so seldom that this is cheaper than shuffling them. */
export async function traceRecords(
  { cluster, topic }: { cluster: KafkaClient; topic: string },
  stage: SourceStage,
  origins: readonly RowOrigin[],
): Promise<Traced[]> {
  const found = new Map<RowOrigin, Pick<DeadLetter, 'raw' | 'key' | 'headers'>>();
  for (const { partition, position } of origins.toSorted((a, b) => a.position - b.position)) {
    const wanted = origins.filter((origin) => origin.partition === partition && !found.has(origin));
    if (!wanted.some((origin) => origin.position === position)) continue;
    const [block] = await cluster.fetch([{ topic, partition, offset: position }], fetchOptions).catch((error) => {
      if (error instanceof JobError && error.reason === 'OffsetOutOfRange') return [];
      throw error;
    });
    const indexes = new Map(Array.from(block?.offsets ?? [], (offset, index) => [offset, index]));
    for (const origin of wanted) {
      const index = indexes.get(origin.position);
      if (!block || index === undefined) continue;
      const raw = block.nulls.includes(index) ? null : Buffer.from(lineAt(block.values, index));
      found.set(origin, { raw, ...envelopeAt(block, index) });
    }
  }
  return origins.map((origin) => ({
    input: stage.source.name,
    origin: { kind: 'kafka', topic, partition: origin.partition, offset: origin.position },
    ...found.get(origin),
  }));
}
