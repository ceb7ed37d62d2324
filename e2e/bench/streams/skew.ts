import type { WorkerStatus } from '../../../crds/worker.ts';
import { run, say } from '../../rig/commands.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench, Outcome } from '../workload.ts';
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
export async function skewedThroughput(bench: Bench): Promise<Outcome> {
  const runs = [];
  for (const [name, hotShare] of [
    ['even', 0],
    ['skewed', 9],
  ] as const) {
    const { source, load } = await openTopics(bench, name);
    await load(tweets, (index) => ({
      user_id: `user${index % 10 < hotShare ? 0 : (Math.floor(index / 10) * 7919 + (index % 10)) % users}`,
      status_id: String(index),
      created_at: 1_750_000_000_000 + Math.floor((index * 1000) / perSecond),
      text: 'a short tweet about nothing much '.repeat(1 + (index % 3)),
    }));
    runs.push(await runActivity(bench, name, source, tweets, {}));
  }
  const [even = 0, skewed = 0] = runs.map((result) => result.perSecond);
  return {
    description: `tweets/activity on ${tweets.toLocaleString('en')} tweets by ${users.toLocaleString('en')} users, in tweets a second`,
    table: [
      ['Even', 'One user writes 90%', 'Ratio'],
      [...[even, skewed].map((rate) => Math.round(rate).toLocaleString('en')), (skewed / even).toFixed(2)],
    ],
    targets: [['at least 90% of the even rate', skewed >= 0.9 * even]],
    mistake: runs.every(({ isWhole }) => isWhole) ? undefined : 'tweets were lost or repeated.',
  };
}

export async function balance(bench: Bench): Promise<Outcome> {
  const rows = [];
  for (const factor of [1, 10, 100, 1000]) {
    const topic = `skew-${factor}`;
    say(`Multiplying the busiest user's tweets by ${factor}.`);
    await run(
      weirCommand(
        'generate',
        'skewed-tweets',
        `--factor=${factor}`,
        '--size=20000',
        '--seed=1',
        '--partitions=1',
        `--output=kafka://${bench.broker}/${topic}`,
      ),
    );
    const [{ end = 0 } = {}] = await bench.kafka.offsetRanges([{ topic, partition: 0 }]);
    const of = (partitioner: string) =>
      runActivity(bench, `${topic}-${partitioner}`, { brokers: [bench.broker], topic }, end, { work: 1, partitioner });
    rows.push({ factor, end, hash: await of('hash'), balanced: await of('balanced') });
  }
  return {
    description: `The busiest of ${tasks} tasks in tweets/activity with work on, in times the mean number of tweets`,
    table: [
      ['Skew factor', 'Tweets', 'hash', 'balanced'],
      ...rows.map(({ factor, end, hash, balanced }) => [
        `${factor}`,
        end.toLocaleString('en'),
        hash.busiest.toFixed(2),
        balanced.busiest.toFixed(2),
      ]),
    ],
    targets: [['at most 1.35 under balanced', rows.every(({ balanced }) => balanced.busiest <= 1.35)]],
    mistake: rows.every(({ hash, balanced }) => hash.isWhole && balanced.isWhole)
      ? undefined
      : 'tweets were lost or repeated.',
  };
}
