import { writeFile } from 'node:fs/promises';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import { joined, opensObject } from '../../runner/connectors/kafka/guess-columns.ts';
import type { KafkaClient } from '../../runner/connectors/kafka/protocol.ts';
import { presentSlices, readSlices } from '../../runner/connectors/kafka/read-topic.ts';
import type { Scratch } from '../../runner/duck/scratch.ts';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import type { KafkaLocation } from '../../runner/job.ts';
import { sampleLimits } from './excerpt.ts';

const mostPartitions = 16;

/** A topic's newest records as the lines of a file: the JSON objects or the others, whichever are more. */
export async function topicAsFile(
  location: KafkaLocation,
  scratch: Scratch,
  warn: (message: string) => void,
): Promise<DataFile> {
  const client = await connectKafka(location);
  const records = await newestRecords(client, location.topic, warn).finally(() => client.close());
  const objects = records.filter(opensObject);
  const path = scratch.path('records');
  await writeFile(
    path,
    joined(objects.length * 2 >= records.length ? objects : records.filter((r) => !opensObject(r))),
  );
  return { path, label: `the sample of topic ${location.topic}` };
}

async function newestRecords(client: KafkaClient, topic: string, warn: (message: string) => void): Promise<Buffer[]> {
  const slices = (await presentSlices(client, topic, warn))
    .filter(({ from, to }) => from < to)
    .slice(0, mostPartitions);
  const records: Buffer[] = [];
  for (const slice of slices) {
    const from = Math.max(slice.from, slice.to - Math.floor(sampleLimits.rows / slices.length));
    let bytesLeft = sampleLimits.bytes / slices.length;
    for await (const { values } of readSlices(client, topic, [{ ...slice, from }])) {
      for (let index = 0; index < values.ends.length && bytesLeft > 0; index++) {
        const record = lineAt(values, index);
        if (record.length > 0) records.push(Buffer.from(record));
        bytesLeft -= record.length;
      }
      if (bytesLeft <= 0) break;
    }
  }
  return records;
}
