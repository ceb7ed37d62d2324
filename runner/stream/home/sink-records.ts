import type { Rows } from '../../connectors/connector.ts';
import type { Outgoing } from '../../connectors/kafka/protocol.ts';
import { encodeSinkRows, type SinkPiece } from '../../connectors/kafka/sink-encoder.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { type Lines, lineAt, sliceLines } from '../../formats/shape.ts';
import type { Sink } from '../../job.ts';
import type { Lane } from '../engine/outbox.ts';
import type { SinkTopic } from './session.ts';

export type SinkRecords = Outgoing & { readonly values: Lines };

/**
 * Rows as records for a topic in the home: to their key's partition, or else each task's to one. A row too large for
 * the topic is a letter.
 */
export async function* sinkRecords(
  database: Database,
  { sink, topic, partitions, largestValue }: SinkTopic & { sink: Sink; topic: string },
  rows: Rows,
  origin: { relation: string; lanes: readonly Lane[] },
): AsyncGenerator<SinkRecords | DeadLetter> {
  const lanes = sink.key || partitions === 1 ? [] : await countLanes(database, origin.relation, origin.lanes);
  for await (const piece of encodeSinkRows(database, sink, rows)) {
    const { values, keys, compression } = piece;
    for (let from = 0; from < values.ends.length; ) {
      const lane = lanes.find(({ left }) => left > 0) ?? { task: 0, left: Number.POSITIVE_INFINITY };
      const end = Math.min(values.ends.length, from + lane.left);
      const fitting = firstLarger(values.ends, keys, from, end, largestValue);
      const route = keys ? { keys: keys.slice(from, fitting) } : { partition: lane.task % partitions };
      // Records are sent in order, so the last of a piece speaks for all.
      const onSent = fitting === values.ends.length ? values.release : undefined;
      if (fitting > from) yield { topic, ...route, values: sliceLines(values, from, fitting), compression, onSent };
      if (fitting < end) yield tooLarge(sink, piece, fitting, topic, largestValue);
      const next = Math.min(end, fitting + 1);
      lane.left -= next - from;
      from = next;
    }
  }
}

/** The first record from `from` that takes more than `most` bytes, or `end`. */
function firstLarger(ends: Uint32Array, keys: SinkPiece['keys'], from: number, end: number, most: number): number {
  let index = from;
  while (index < end && sizeAt(ends, keys, index) <= most) index++;
  return index;
}

function sizeAt(ends: Uint32Array, keys: SinkPiece['keys'], index: number): number {
  const start = index === 0 ? 0 : (ends[index - 1] as number) + 1;
  return (ends[index] as number) - start + (keys?.[index]?.length ?? 0);
}

function tooLarge({ from }: Sink, piece: SinkPiece, index: number, topic: string, most: number): DeadLetter {
  const cause = `the result is ${sizeAt(piece.values.ends, piece.keys, index)} bytes long, and topic ${topic} takes ${most}. Raise its max.message.bytes, or write smaller rows`;
  const [raw, key] = [Buffer.from(lineAt(piece.values, index)), piece.keys?.[index]];
  return {
    kind: 'rejected',
    input: from,
    step: from,
    origin: { kind: 'step', name: from },
    cause,
    raw,
    ...(key && { key }),
  };
}

async function countLanes(
  database: Database,
  relation: string,
  lanes: readonly Lane[],
): Promise<{ task: number; left: number }[]> {
  if (lanes.length === 1) return lanes.map(({ task }) => ({ task, left: Number.POSITIVE_INFINITY }));
  const counts = lanes.map(
    ({ end }, index) => `count(*) filter (__weir_row >= ${lanes[index - 1]?.end ?? 0} and __weir_row < ${end})`,
  );
  const result = await database.read(`select ${counts.join(', ')} from (${relation})`);
  return lanes.map(({ task }, index) => ({ task, left: Number(result.value(index, 0)) }));
}
