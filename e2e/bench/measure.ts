import { join } from 'node:path';
import { lineAt } from '../../runner/formats/shape.ts';
import { RigError, say } from '../rig/commands.ts';
import { TimedProcess, type Usage } from './timed-process.ts';
import { TopicReader } from './topic-reader.ts';
import type { Bench, Contender } from './workload.ts';

export interface Measurement extends Omit<Usage, 'exitCode'> {
  readonly name: string;
  readonly firstResultSeconds?: number;
  readonly mistake?: string;
}

const patienceMs = 300_000;

export async function measure(contender: Contender, { kafka, folder }: Bench): Promise<Measurement> {
  const { name } = contender;
  const topic = `results-${name.toLowerCase().replace(/\W+/g, '-')}`;
  await kafka.ensureTopics([{ topic, partitions: 1 }]);
  const command = await contender.prepare(topic);
  const reader = new TopicReader(kafka, topic, 1);
  const records: string[] = [];
  const arrivals: number[] = [];
  const collect = async (): Promise<void> => {
    for (const { values } of await reader.poll()) {
      if (values.ends.length > 0) arrivals.push(performance.now());
      for (const index of values.ends.keys()) records.push(lineAt(values, index).toString());
    }
  };

  say(`Running ${name}.`);
  const began = performance.now();
  const engine = new TimedProcess(command, join(folder, topic));
  const finished = (): boolean => !contender.exits && records.length >= contender.results;
  const stalled = (): boolean => performance.now() - (arrivals.at(-1) ?? began) > patienceMs;
  let usage: Usage;
  try {
    while (engine.running && !finished() && !stalled()) await collect();
  } finally {
    usage = await engine.end();
  }
  if (usage.exitCode !== 0 && !finished()) {
    const cause = stalled() ? `wrote nothing for ${patienceMs / 1000} s` : `ended with code ${usage.exitCode}`;
    throw new RigError(
      `${name} ${cause}, after ${records.length} of ${contender.results} results:\n${engine.printed()}`,
    );
  }

  // The broker marks a transaction as committed a moment after it has told the writer so.
  const settled = performance.now() + 5000;
  while ((records.length < contender.results && performance.now() < settled) || !(await reader.atEnd()))
    await collect();
  const firstResultSeconds = arrivals[0] === undefined ? undefined : (arrivals[0] - began) / 1000;
  return { name, ...usage, firstResultSeconds, mistake: contender.mistakeIn(records) };
}
