import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deadLetterTopic } from '../../crds/job-names.ts';
import type { KafkaClient, OffsetRange, RecordBlock } from '../../runner/connectors/kafka/protocol.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import { waitUntil } from '../rig/wait.ts';
import { type Answer, type InputRecord, line } from './answer.ts';
import { type JobShape, type SinkName, topicOf } from './job.ts';

type Json = Record<string, unknown>;

const fetchOptions = { maxWaitMs: 50, maxBytes: 8 * 2 ** 20, maxPartitionBytes: 8 * 2 ** 20 };

export async function rangesOf(kafka: KafkaClient, topic: string): Promise<OffsetRange[]> {
  const length = await kafka.partitionCount(topic);
  return kafka.offsetRanges(Array.from({ length }, (_, partition) => ({ topic, partition })));
}

/** All that is committed in a topic now, a partition at a time. */
export async function* blocksOf(kafka: KafkaClient, topic: string): AsyncGenerator<RecordBlock> {
  for (const { partition, start, stableEnd } of await rangesOf(kafka, topic)) {
    for (let offset = start; offset < stableEnd; ) {
      const [block] = await kafka.fetch([{ topic, partition, offset }], fetchOptions);
      if (block) yield block;
      offset = block?.next ?? offset;
    }
  }
}

/** A transaction that is left open would hide what follows it, so this first waits until there is none. */
export async function readTopic(kafka: KafkaClient, topic: string): Promise<InputRecord[]> {
  await waitUntil(`no transaction is open in ${topic}`, 30, async () =>
    (await rangesOf(kafka, topic)).every(({ stableEnd, end }) => stableEnd === end),
  );
  const records: InputRecord[] = [];
  for await (const { partition, offsets, values } of blocksOf(kafka, topic)) {
    for (const [index, offset] of offsets.entries())
      records.push({ partition, offset, value: lineAt(values, index).toString() });
  }
  return records;
}

/** The names in a file sink's folder. Hidden ones are batches that are not published. */
export function filesOf({ folder }: JobShape, sink: SinkName): { published: string[]; staged: string[] } {
  const names = readdirSync(join(folder, 'out', sink));
  return { published: names.filter((name) => name[0] !== '.'), staged: names.filter((name) => name[0] === '.') };
}

export async function foundAnswer(kafka: KafkaClient, job: JobShape): Promise<Answer> {
  const inTopic = async (topic: string): Promise<string[]> => (await readTopic(kafka, topic)).map(({ value }) => value);
  const inFiles = (sink: SinkName): string[] =>
    filesOf(job, sink).published.flatMap((name) =>
      readFileSync(join(job.folder, 'out', sink, name), 'utf8')
        .trimEnd()
        .split('\n'),
    );
  const answer: Answer = {};
  for (const sink of job.sinks) {
    const texts = sink.endsWith('-files') ? inFiles(sink) : await inTopic(topicOf(job, sink));
    answer[sink] = texts.map((text) => resultLine(JSON.parse(text)));
  }
  answer['dead-letters'] = (await inTopic(deadLetterTopic(job.id))).map((text) => {
    const { kind, origin, raw } = JSON.parse(text);
    return line(kind, origin.partition, origin.offset, raw);
  });
  return answer;
}

function resultLine({ window_start: start, window_end: _, ...fields }: Json): string {
  return line(...(typeof start === 'string' ? [Date.parse(start)] : []), ...Object.values(fields));
}
