import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { run } from '../../rig/commands.ts';
import { TopicReader } from '../topic-reader.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench } from '../workload.ts';
import { minute, type Placing, Tally } from './answer.ts';

export const votesTopic = 'votes';
const partitions = 8;
const votesInSend = 1000 * partitions;

export interface LoadedVotes {
  readonly answer: readonly Placing[];
  /** The time of the closing votes, whose own windows only an engine that drains its input reports. */
  readonly closingTime: number;
}

/** Fills the topic with JSON votes that have no key, 1,000 for each second of event time. */
export async function loadVotes({ kafka, folder }: Bench, count: number, ratings: string): Promise<LoadedVotes> {
  const file = join(folder, 'votes.jsonl');
  const options = [`--count=${count}`, '--rate=60000', '--seed=1', '--start=2025-01-01', `--ratings=${ratings}`];
  await run(weirCommand('generate', 'votes', ...options, `--output=${file}`));

  await kafka.ensureTopics([{ topic: votesTopic, partitions }]);
  const producer = await kafka.producer();
  const tally = new Tally();
  let newest = 0;
  const send = async (lines: readonly string[]): Promise<void> => {
    const shares = Array.from({ length: partitions }, (): Buffer[] => []);
    for (const [index, line] of lines.entries()) {
      const vote = JSON.parse(line) as { tconst: string; score: number; time: string };
      const time = Date.parse(vote.time);
      newest = Math.max(newest, time);
      tally.add(vote.tconst, vote.score, time);
      shares[index % partitions]?.push(Buffer.from(line));
    }
    await producer.send(shares.map((values, partition) => ({ topic: votesTopic, partition, values })));
  };

  const lines: string[] = [];
  for await (const line of createInterface({ input: createReadStream(file) })) {
    if (lines.push(line) === votesInSend) await send(lines.splice(0));
  }
  await send(lines);
  await rm(file);

  // A peer cannot be told that the stream has ended, so a far later vote on each partition closes its last windows.
  const closingTime = newest + 60 * minute;
  const closing = JSON.stringify({ tconst: 'tt0', score: 0, time: new Date(closingTime) });
  await send(Array(partitions).fill(closing));

  // Every engine then finds a broker that has served these records before.
  const reader = new TopicReader(kafka, votesTopic, partitions);
  while (!(await reader.atEnd())) await reader.poll();
  return { answer: tally.placings(), closingTime };
}
