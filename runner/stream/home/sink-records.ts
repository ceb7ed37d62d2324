import type { Rows } from '../../connectors/connector.ts';
import type { Outgoing } from '../../connectors/kafka/protocol.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { type Lines, lineAt, sliceLines } from '../../formats/shape.ts';
import type { Sink } from '../../job.ts';
import type { Lane } from '../engine/outbox.ts';
import type { SinkTopic } from './session.ts';

export type SinkRecords = Outgoing & { readonly values: Lines };

/** Rows as records for a topic in the home, each task's to one partition. A row too large for the topic is a letter. */
export async function* sinkRecords(
  database: Database,
  { sink, topic, partitions, largestValue }: SinkTopic & { sink: Sink; topic: string },
  rows: Rows,
  origin: { relation: string; lanes: readonly Lane[] },
): AsyncGenerator<SinkRecords | DeadLetter> {
  const lanes = await countLanes(database, origin.relation, origin.lanes);
  const query = rows.windowed
    ? `select * exclude (__weir_start, __weir_end, __weir_span) from (${rows.query})`
    : rows.query;
  for await (const lines of encodeRecords(database, query, sink.format)) {
    for (let from = 0; from < lines.ends.length; ) {
      const lane = lanes.find(({ left }) => left > 0) ?? { task: 0, left: Number.POSITIVE_INFINITY };
      const end = Math.min(lines.ends.length, from + lane.left);
      const fitting = firstLongerThan(largestValue, lines, from, end);
      if (fitting > from) yield { topic, partition: lane.task % partitions, values: sliceLines(lines, from, fitting) };
      if (fitting < end) yield tooLarge(sink, lineAt(lines, fitting), topic, largestValue);
      const next = Math.min(end, fitting + 1);
      lane.left -= next - from;
      from = next;
    }
  }
}

function firstLongerThan(most: number, { ends }: Lines, from: number, to: number): number {
  for (let index = from; index < to; index++) {
    if ((ends[index] as number) - (index === 0 ? 0 : (ends[index - 1] as number) + 1) > most) return index;
  }
  return to;
}

function tooLarge({ from }: Sink, raw: Buffer, topic: string, most: number): DeadLetter {
  const cause = `the result is ${raw.length} bytes long, and topic ${topic} takes ${most}. Raise its max.message.bytes, or write smaller rows`;
  return { kind: 'rejected', input: from, step: from, origin: { kind: 'step', name: from }, cause, raw };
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
