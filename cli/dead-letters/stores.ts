import { createReadStream, existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { deadLetterTopic } from '../../crds/job-names.ts';
import type { KafkaCluster } from '../../crds/schema/places.ts';
import { JobError } from '../../runner/errors.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import type { Sink } from '../../runner/job.ts';
import { shelfBeside } from '../../runner/letters/shelf.ts';
import { describeFileError } from '../../runner/manifest/read-text.ts';
import { isFolder } from '../shell-paths.ts';

/** Somewhere that letters are kept. */
export interface Store {
  readonly name: string;
  /** What should be letters, oldest first. */
  read(): AsyncIterable<{ readonly bytes: Buffer; readonly place: string }>;
}

export const usualFolder = '.weir/dead-letters';

/** A file of letters, a folder of such files or one that holds the usual folder, or `-`. */
export function pathStore(path: string): Store {
  const name = path === '-' ? 'standard input' : path;
  return {
    name,
    async *read() {
      try {
        if (path === '-') yield* linesOf(process.stdin, name);
        else for (const file of await filesAt(path)) yield* linesOf(createReadStream(file), file);
      } catch (cause) {
        throw new JobError('UnreadableFile', `${name}: ${describeFileError(cause as NodeJS.ErrnoException)}`, {
          permanent: true,
          cause,
        });
      }
    },
  };
}

/** What a job has committed up to now. */
export function topicStore(home: KafkaCluster, jobId: string, warn: (message: string) => void): Store {
  const topic = deadLetterTopic(jobId);
  return {
    name: `topic ${topic}`,
    async *read() {
      const { connectKafka } = await import('../../runner/connectors/kafka/client.ts');
      const { readTopic } = await import('../../runner/connectors/kafka/read-topic.ts');
      const client = await connectKafka(home);
      try {
        for await (const { values, offsets } of readTopic(client, topic, warn)) {
          for (const [index, offset] of offsets.entries()) {
            yield { bytes: lineAt(values, index), place: `topic ${topic}, offset ${offset}` };
          }
        }
      } catch (cause) {
        if (!(cause instanceof JobError) || cause.reason !== 'TopicMissing') throw cause;
        throw new JobError(
          'TopicMissing',
          `there is no topic ${topic} at ${home.brokers.join(', ')}, so no job with the id ${jobId} has run there. For a job on a cluster, add --namespace; for one that was run with --id, add that.`,
          { permanent: true, cause },
        );
      } finally {
        await client.close();
      }
    },
  };
}

/** What a job's pods have kept beside a sink in S3 or a database. */
export async function shelfStore(sink: Sink, jobId: string): Promise<Store> {
  const shelf = await shelfBeside(sink, jobId);
  return {
    name: shelf.name,
    async *read() {
      try {
        yield* shelf.read();
      } finally {
        await shelf.close();
      }
    },
  };
}

async function filesAt(path: string): Promise<string[]> {
  if (!isFolder(path)) return [path];
  const folder = existsSync(join(path, usualFolder)) ? join(path, usualFolder) : path;
  const names = (await readdir(folder)).filter((name) => name.endsWith('.jsonl'));
  return names.sort().map((name) => join(folder, name));
}

// readline would also end a line at U+2028, which JSON leaves as it is.
async function* linesOf(chunks: AsyncIterable<Buffer>, name: string): ReturnType<Store['read']> {
  let begun: Buffer[] = [];
  let number = 0;
  function* end(last: Buffer[]) {
    const bytes = Buffer.concat([...begun, ...last]);
    begun = [];
    number++;
    if (bytes.some((byte) => byte > 0x20)) yield { bytes, place: `${name}:${number}` };
  }
  for await (const chunk of chunks) {
    let start = 0;
    for (let at = chunk.indexOf(0x0a); at >= 0; start = at + 1, at = chunk.indexOf(0x0a, start)) {
      yield* end([chunk.subarray(start, at)]);
    }
    begun.push(chunk.subarray(start));
  }
  yield* end([]);
}
