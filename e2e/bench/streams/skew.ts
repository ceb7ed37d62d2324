import type { WorkerStatus } from '../../../crds/worker.ts';
import { run, say } from '../../rig/commands.ts';
import { inRounds, type Spread, spreadOf, written } from '../rounds.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { openTopics } from './feed.ts';
import { Pod, streamJob } from './pod.ts';

const [tweets, users, perSecond, tasks] = [3_000_000, 1000, 50_000, 4];

const sum = (counts: readonly number[]): number => counts.reduce((total, count) => total + count, 0);

function spreadRows({ received = [] }: WorkerStatus): number[] {
  return received.filter(({ stage }) => stage.endsWith('-spread')).map(({ rows }) => rows);
}

async function runActivity(bench: Bench, name: string, source: object, rows: number, params: object) {
  const sink = { brokers: [bench.broker], topic: `${name}-out` };
  const spec = {
    pipeline: 'tweets/activity',
    params,
    state: { tasks },
    sources: [{ name: 'tweets', kafka: source }],
    sinks: [{ kafka: sink }],
  };
  const pod = await Pod.start(streamJob(name, spec), bench.folder);
  try {
    await pod.until(({ phase }) => phase === 'running');
    const began = performance.now();
    await pod.until((status) => sum(spreadRows(status)) >= rows);
    const received = spreadRows(await pod.untilRead(rows));
    const total = sum(received);
    return {
      perSecond: (rows * 1000) / (performance.now() - began),
      busiest: (Math.max(...received) * tasks) / total,
      isWhole: total === rows,
    };
  } finally {
    await pod.end();
  }
}

/** `tweets/activity` when one user writes nearly everything. */
export async function skewedThroughput(bench: Bench, { rounds }: WorkloadOptions): Promise<Outcome> {
  const sources = [];
  for (const hotShare of [0, 9]) {
    const { source, load } = await openTopics(bench, `hot-${hotShare}`);
    await load(tweets, (index) => ({
      user_id: `user${index % 10 < hotShare ? 0 : (Math.floor(index / 10) * 7919 + (index % 10)) % users}`,
      status_id: String(index),
      created_at: 1_750_000_000_000 + Math.floor((index * 1000) / perSecond),
      text: 'a short tweet about nothing much '.repeat(1 + (index % 3)),
    }));
    sources.push(source);
  }
  const runs = await inRounds(rounds, sources, (source, round) =>
    runActivity(bench, `${source.topic}-${round}`, source, tweets, {}),
  );
  const [even, skewed] = runs.map((all) => spreadOf(all.map((one) => one.perSecond))) as [Spread, Spread];
  return {
    description: `tweets/activity on ${tweets.toLocaleString('en')} tweets by ${users.toLocaleString('en')} users, in tweets a second`,
    table: [
      ['Even', 'One user writes 90%', 'Ratio'],
      [written(even), written(skewed), (skewed.median / even.median).toFixed(2)],
    ],
    targets: [['at least 90% of the even rate', skewed.median >= 0.9 * even.median]],
    mistake: mistakeIn(runs.flat()),
  };
}

const partitioners = ['balanced', 'hash'];

export async function balance(bench: Bench, { rounds }: WorkloadOptions): Promise<Outcome> {
  const rows = [];
  for (const factor of [1, 10, 100, 1000]) {
    const topic = `skew-${factor}`;
    say(`Multiplying the busiest user's tweets by ${factor}.`);
    const options = [`--factor=${factor}`, '--size=20000', '--seed=1', '--partitions=1'];
    await run(weirCommand('generate', 'skewed-tweets', ...options, `--output=kafka://${bench.broker}/${topic}`));
    const [{ end = 0 } = {}] = await bench.kafka.offsetRanges([{ topic, partition: 0 }]);
    const source = { brokers: [bench.broker], topic };
    const runs = await inRounds(rounds, partitioners, (partitioner, round) =>
      runActivity(bench, `${topic}-${partitioner}-${round}`, source, end, { work: 1, partitioner }),
    );
    rows.push({ factor, end, runs, busiest: runs.map((all) => spreadOf(all.map(({ busiest }) => busiest))) });
  }
  const points = rows.flatMap(({ factor, busiest }) =>
    busiest.map((value, place) => ({ series: String(partitioners[place]), at: factor.toLocaleString('en'), value })),
  );
  return {
    description: `The busiest of ${tasks} tasks in tweets/activity with work on, in times the mean number of tweets`,
    table: [
      ['Skew factor', 'Tweets', ...partitioners],
      ...rows.map(({ factor, end, busiest }) => [
        `${factor}`,
        end.toLocaleString('en'),
        ...busiest.map((spread) => written(spread, '', 2)),
      ]),
    ],
    targets: [['at most 1.35 under balanced', rows.every(({ busiest }) => Number(busiest[0]?.median) <= 1.35)]],
    charts: [
      {
        name: 'skew',
        panels: [{ title: `The busiest of ${tasks} tasks, in times the mean`, across: 'Skew factor', points }],
      },
    ],
    mistake: mistakeIn(rows.flatMap(({ runs }) => runs.flat())),
  };
}

function mistakeIn(runs: readonly { readonly isWhole: boolean }[]): string | undefined {
  return runs.every(({ isWhole }) => isWhole) ? undefined : 'tweets were lost or repeated.';
}
