import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { RigError, say } from '../../rig/commands.ts';
import type { Contender } from '../measure.ts';
import { removeTopicsOf } from '../remove-topics.ts';
import { percentile } from '../rounds.ts';
import { Results } from '../streams/feed.ts';
import { TimedProcess } from '../timed-process.ts';
import { TopicReader } from '../topic-reader.ts';
import { usageSoFar } from '../usage-so-far.ts';
import type { Bench } from '../workload.ts';
import { Events, partitions } from './events.ts';

export type Engine = Pick<Contender, 'name' | 'command'>;

export interface Step {
  readonly perSecond: number;
  readonly seconds: number;
  /** Whether the engine first gets time to work off a backlog, such as that of warming up. */
  readonly startsClear?: boolean;
}

export interface StepFigures {
  readonly p50: number;
  readonly p99: number;
  /** Records a second that committed results have taken in. */
  readonly throughput: number;
  readonly cores: number;
}

const [sizeMs, everyMs, settleMs, graceMs] = [2000, 200, 2000, 30_000];
const warmUp: Step = { perSecond: 50_000, seconds: 8 };

/** Runs an engine through rising input rates, and checks every window's result. */
export async function climb(
  bench: Bench,
  { name, command }: Engine,
  steps: readonly Step[],
): Promise<{ figures: StepFigures[]; mistake?: string }> {
  const output = `latency-${randomUUID().slice(0, 8)}`;
  const [input, folder] = [`${output}.input`, join(bench.folder, output)];
  await bench.kafka.ensureTopics([
    { topic: input, partitions },
    { topic: output, partitions: 1 },
  ]);
  const [events, results] = [new Events(), new Results(new TopicReader(bench.kafka, output, 1))];
  const engine = new TimedProcess(await command({ broker: bench.broker, input, output, folder }), folder);
  say(`Running ${name}.`);
  const follow = async (isDone: () => boolean): Promise<void> => {
    await results.follow(() => isDone() || !engine.running);
    if (!engine.running || !isDone()) throw new RigError(`${name} stopped giving results:\n${engine.printed()}`);
  };
  const closingOf = (place: number) => events.closing(endOf(results.seen[place]));
  /** From one commit to another, since an engine that commits seldom gives its results in bursts. */
  const untilCommitAfter = async (ms: number) => {
    const due = Date.now() + ms;
    await follow(() => (results.seen.at(-1)?.at ?? 0) >= due);
    return { place: results.seen.length - 1, at: Date.now(), ...usageSoFar(engine.pid) };
  };

  const stop = new AbortController();
  const pouring = events.pour(await bench.kafka.producer(), input, stop.signal);
  const figures: StepFigures[] = [];
  let lastEnd: number;
  try {
    await untilCommitAfter(0);
    for (const { perSecond, seconds, startsClear } of [warmUp, ...steps]) {
      events.perSecond = perSecond;
      const isClear = (): boolean => !engine.running || Date.now() - endOf(results.seen.at(-1)) < settleMs;
      if (startsClear) await results.follow(isClear, graceMs);
      const [from, to] = [await untilCommitAfter(settleMs), await untilCommitAfter(seconds * 1000)];
      const places = Array.from({ length: to.place - from.place }, (_, index) => from.place + 1 + index);
      const waits = places.map((place) => Number(results.seen[place]?.at) - closingOf(place).time);
      const elapsed = (to.at - from.at) / 1000;
      figures.push({
        p50: percentile(waits, 0.5),
        p99: percentile(waits, 0.99),
        throughput: (closingOf(to.place).first - closingOf(from.place).first) / elapsed,
        cores: (to.cpuSeconds - from.cpuSeconds) / elapsed,
      });
    }
    // Writers that commit apart leave gaps among the newest windows for a moment.
    stop.abort();
    lastEnd = Math.max(...results.seen.map(endOf));
    await results.follow(() => isUnbroken(results, lastEnd), graceMs);
  } finally {
    stop.abort();
    await Promise.all([engine.end(), pouring]);
  }
  await removeTopicsOf(bench, output);
  return {
    figures: figures.slice(1),
    mistake: isUnbroken(results, lastEnd) ? wrongResult(results, events) : 'a window is missing or repeated.',
  };
}

function endOf(result?: Results['seen'][number]): number {
  return Date.parse(String(result?.row.window_end));
}

function isUnbroken({ seen }: Results, lastEnd: number): boolean {
  const ends = seen
    .map(endOf)
    .filter((end) => end <= lastEnd)
    .sort((a, b) => a - b);
  return ends.every((end, place) => end === lastEnd - (ends.length - 1 - place) * everyMs);
}

function wrongResult({ seen }: Results, events: Events): string | undefined {
  for (const result of seen) {
    const right = events.best(endOf(result) - sizeMs, endOf(result));
    if (result.row.k !== right.k || !(Math.abs(Number(result.row.mean) - right.mean) < 1e-9))
      return `${JSON.stringify(result.row)} should be ${JSON.stringify(right)}.`;
  }
  return undefined;
}
