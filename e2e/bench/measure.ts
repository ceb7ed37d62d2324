import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, RigError, say } from '../rig/commands.ts';
import { type Answer, Check } from './answer.ts';
import { removeTopicsOf } from './remove-topics.ts';
import { TimedProcess, type Usage } from './timed-process.ts';
import { TopicReader } from './topic-reader.ts';
import type { Bench } from './workload.ts';

export interface Places {
  readonly broker: string;
  readonly input: string;
  /** The topic for results. It is also the job's id, with which the names of its other topics begin. */
  readonly output: string;
  readonly folder: string;
}

/** One engine's way to run a contest. */
export interface Contender {
  readonly name: string;
  /** Whether it exits by itself. One that does not is killed when its last result is committed. */
  readonly exits: boolean;
  readonly answer: Answer;
  /** Installs and compiles what it needs, which is not measured, and returns the command that is. */
  command(places: Places): Promise<Command>;
}

export interface Measurement extends Omit<Usage, 'exitCode'> {
  readonly firstResultSeconds: number;
  readonly mistake?: string;
}

const patienceMs = 300_000;
const lookEveryMs = 40;
/** A larger output is read only when the engine has ended, so as not to take its cores. */
const smallOutput = 20_000;

/** Runs an engine once under a new id, checks all that it committed, and removes its topics. */
export async function measure(contender: Contender, bench: Bench, input: string, id: string): Promise<Measurement> {
  const { name, answer } = contender;
  const folder = join(bench.folder, id);
  // Peers date their results by event time, which is long past.
  await bench.kafka.ensureTopics([{ topic: id, partitions: 1, config: { 'retention.ms': '-1' } }]);
  const command = await contender.command({ broker: bench.broker, input, output: id, folder });
  const reader = new TopicReader(bench.kafka, id, 1);
  const check = new Check(answer);
  const readAll = async (): Promise<void> => {
    while (!(await reader.atEnd())) {
      for (const { values } of await reader.poll())
        for (const record of values.bytes.toString().split('\n', values.ends.length)) check.add(record);
    }
  };

  say(`Running ${name}.`);
  const began = performance.now();
  let committed = 0;
  let firstAt = Number.NaN;
  let lastAt = began;
  /** Whether all results are there. Offsets count each commit too, so they can be a few ahead of the records. */
  const look = async (): Promise<boolean> => {
    const [{ stableEnd = 0, end = 0 } = {}] = await bench.kafka.offsetRanges([{ topic: id, partition: 0 }]);
    if (stableEnd > committed) lastAt = performance.now();
    if (committed === 0 && stableEnd > 0) firstAt = lastAt;
    committed = stableEnd;
    if (committed < answer.rows) return false;
    if (answer.rows > smallOutput) return stableEnd === end;
    await readAll();
    return check.records >= answer.rows;
  };

  const engine = new TimedProcess(command, folder);
  const stalled = (): boolean => performance.now() - lastAt > patienceMs;
  let complete = false;
  let usage: Usage;
  try {
    while (engine.running && !stalled() && (contender.exits || !complete)) {
      await sleep(lookEveryMs);
      complete = await look();
    }
  } finally {
    usage = await engine.end();
  }
  if (usage.exitCode !== 0 && (contender.exits || !complete)) {
    const cause = stalled() ? `wrote nothing for ${patienceMs / 1000} s` : `ended with code ${usage.exitCode}`;
    throw new RigError(`${name} ${cause}, after about ${committed} of ${answer.rows} results:\n${engine.printed()}`);
  }

  // The broker marks a transaction as committed a moment after it has told the writer so.
  for (const settled = performance.now() + 5000; !(await look()) && performance.now() < settled; )
    await sleep(lookEveryMs);
  await readAll();
  await Promise.all([removeTopicsOf(bench, id), rm(folder, { recursive: true })]);
  return { ...usage, firstResultSeconds: (firstAt - began) / 1000, mistake: check.mistake() };
}
