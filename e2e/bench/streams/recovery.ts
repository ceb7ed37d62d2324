import { fileURLToPath } from 'node:url';
import type { Bench, Outcome } from '../workload.ts';
import { openTopics } from './feed.ts';
import { Pod, streamJob } from './pod.ts';

const keys = 1_000_000;
const settleMs = 8000;

export const counterModule = fileURLToPath(new URL('counter.ts', import.meta.url));

/** How long output stops when workers come and go, with a million keys in a function's state and in an open window. */
export async function recovery(bench: Bench): Promise<Outcome> {
  const { source, sink, results, load, pour } = await openTopics(bench, 'recovery');
  const job = streamJob('recovery', {
    sources: [
      {
        name: 'events',
        kafka: source,
        columns: 'k varchar, text varchar, time timestamp',
        eventTime: { column: 'time' },
      },
    ],
    steps: [
      { name: 'yearly', windows: [{ size: '3650d' }], sql: 'select k, count(*) as n from events group by k' },
      { name: 'counted', call: { module: counterModule, function: 'counter', from: 'events', key: ['k'] } },
      { name: 'pulse', windows: [{ size: '200ms' }], sql: 'select count(*) as n, min(seen) as least from counted' },
    ],
    sinks: [{ kafka: sink }, { from: 'yearly', kafka: { ...sink, topic: 'recovery-yearly' } }],
  });
  const loadedAt = Date.now() - 3_600_000;
  await load(keys, (index) => ({ k: `key${index}`, time: loadedAt + Math.floor(index / 1000) }));

  const pods = [await Pod.start(job, bench.folder)];
  const stop = new AbortController();
  try {
    await pods[0]?.untilRead(keys);
    const pouring = pour(1000, (index, time) => ({ k: `key${(index * 7919) % keys}`, time }), stop.signal);
    const flowsFor = (since: number) =>
      results.follow(
        () =>
          results.seen.filter(({ at }) => at > since).length > settleMs / 200 &&
          Date.now() - (results.seen.at(-10)?.at ?? 0) > 1000 &&
          Date.now() - Date.parse(String(results.seen.at(-1)?.row.window_end)) < 2000,
      );
    const longestPause = async (change: () => Promise<unknown>): Promise<number> => {
      const first = results.seen.length - 1;
      let changedAt = Number.POSITIVE_INFINITY;
      const changing = change().finally(() => {
        changedAt = Date.now();
      });
      await results.follow(() => Number.isFinite(changedAt));
      await changing;
      await flowsFor(changedAt);
      const times = results.seen.slice(first).map(({ at }) => at);
      return Math.max(...times.map((at, index) => at - (times[index - 1] ?? at))) / 1000;
    };
    const add = async () => {
      const pod = await Pod.start(job, bench.folder);
      pods.push(pod);
      await pod.until(({ tasks }) => tasks > 0);
    };

    await flowsFor(Date.now());
    const up = await longestPause(add);
    const clean = await longestPause(async () => pods.shift()?.end('SIGTERM'));
    await longestPause(add);
    const killed = await longestPause(async () => pods.shift()?.end('SIGKILL'));
    stop.abort();
    await pouring;

    const live = results.seen.filter(({ row }) => Date.parse(String(row.window_start)) > loadedAt + 60_000);
    return {
      description: `The longest pause in output, with ${keys.toLocaleString('en')} keys in a function's state and as many in a window`,
      table: [
        ['A second worker joins', 'One of two stops', 'One of two is killed'],
        [up, clean, killed].map((pause) => `${pause.toFixed(1)} s`),
      ],
      targets: [
        ['within 5 s of a rescale or a clean stop', Math.max(up, clean) <= 5],
        ['within 20 s of a kill', killed <= 20],
      ],
      mistake: live.every(({ row }) => row.least === 2) ? undefined : "a key's state was lost, or a row counted twice.",
    };
  } finally {
    stop.abort();
    await Promise.all(pods.map((pod) => pod.end()));
  }
}
