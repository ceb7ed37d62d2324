import { setTimeout as sleep } from 'node:timers/promises';
import { say } from '../../rig/commands.ts';
import { spreadOf, written } from '../rounds.ts';
import { usageSoFar } from '../usage-so-far.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { openTopics } from './feed.ts';
import { Pod, streamJob } from './pod.ts';

const [burst, keys, settleMs, watchMs] = [1_000_000, 10_000, 35_000, 30_000];

/** What a worker of a windowed job costs while nothing comes: before its first record, and after a burst. */
export async function idle(bench: Bench, { rounds }: WorkloadOptions): Promise<Outcome> {
  const { source, sink, load } = await openTopics(bench, 'idle');
  const spec = {
    sources: [
      { name: 'events', kafka: source, columns: 'k varchar, v integer, time timestamp', eventTime: { column: 'time' } },
    ],
    steps: [
      {
        name: 'best',
        windows: [{ size: '10m', every: '1m' }],
        sql: 'select k, avg(v) as mean from events group by k order by mean desc, k limit 3',
      },
    ],
    sinks: [{ kafka: sink }],
  };
  // Idle workers do not disturb each other, so the rounds are separate jobs at the same time.
  const pods: Pod[] = [];
  try {
    for (let round = 0; round < rounds; round++)
      pods.push(await Pod.start(streamJob(`idle-${round}`, spec), bench.folder));
    await Promise.all(pods.map((pod) => pod.until(({ phase }) => phase === 'running')));
    const before = await watch(pods);
    await load(burst, (index) => ({
      k: `key${(index * 7919) % keys}`,
      v: index % 11,
      time: 1_750_000_000_000 + index,
    }));
    await Promise.all(pods.map((pod) => pod.untilRead(burst)));
    const after = await watch(pods);
    const rows = [
      { when: 'before the first record', ...before },
      { when: `after ${burst.toLocaleString('en')} records`, ...after },
    ];
    return {
      description: `An idle worker of a windowed job, ${rounds} of them watched for ${watchMs / 1000} s`,
      table: [
        ['When', 'Memory', 'Share of a core'],
        ...rows.map(({ when, memory, percent }) => [when, written(memory, 'MiB'), written(percent, '%', 2)]),
      ],
      targets: rows.flatMap(({ when, memory, percent }) => [
        [`under 150 MiB ${when}`, memory.median < 150] as const,
        [`under 1% of a core ${when}`, percent.median < 1] as const,
      ]),
    };
  } finally {
    await Promise.all(pods.map((pod) => pod.end()));
  }
}

async function watch(pods: readonly Pod[]) {
  say('Watching the idle workers.');
  await sleep(settleMs);
  const first = pods.map(({ pid }) => usageSoFar(pid).cpuSeconds);
  await sleep(watchMs);
  const last = pods.map(({ pid }) => usageSoFar(pid));
  return {
    memory: spreadOf(last.map(({ residentMiB }) => residentMiB)),
    percent: spreadOf(last.map(({ cpuSeconds }, place) => (100_000 * (cpuSeconds - Number(first[place]))) / watchMs)),
  };
}
