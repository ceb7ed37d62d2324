import type { Bench, Outcome } from '../workload.ts';
import { openTopics } from './feed.ts';
import { Pod, streamJob } from './pod.ts';

const [perSecond, keys, everyMs, warmUp, samples] = [20_000, 10_000, 200, 25, 300];

/** From the record that closes a window to that window's result, through a merge and a gather. */
export async function latency(bench: Bench): Promise<Outcome> {
  const { source, sink, results, pour } = await openTopics(bench, 'latency');
  const job = streamJob('latency', {
    sources: [
      { name: 'events', kafka: source, columns: 'k varchar, v integer, time timestamp', eventTime: { column: 'time' } },
    ],
    steps: [
      {
        name: 'best',
        windows: [{ size: '2s', every: `${everyMs}ms` }],
        sql: 'select k, avg(v) as mean from events group by k order by mean desc, k limit 1',
      },
    ],
    sinks: [{ kafka: sink }],
  });
  const pod = await Pod.start(job, bench.folder);
  const stop = new AbortController();
  try {
    await pod.until(({ phase }) => phase === 'running');
    const pouring = pour(
      perSecond,
      (index, time) => ({ k: `key${(index * 7919) % keys}`, v: index % 11, time }),
      stop.signal,
    );
    await results.follow(() => results.seen.length >= warmUp + samples);
    stop.abort();
    const ticks = await pouring;

    const ends = results.seen.map(({ row }) => Date.parse(String(row.window_end)));
    const waits = results.seen
      .map(({ at }, index) => at - (ticks.find((tick) => tick >= (ends[index] ?? 0)) ?? Number.NaN))
      .slice(warmUp)
      .sort((a, b) => a - b);
    const share = (fraction: number): number => waits[Math.ceil(fraction * waits.length) - 1] ?? Number.NaN;
    const inStep = ends.every((end, index) => index === 0 || end === (ends[index - 1] ?? 0) + everyMs);
    return {
      description: `Result latency at ${perSecond.toLocaleString('en')} records a second, over ${waits.length} windows`,
      table: [['p50', 'p99', 'Longest'], [0.5, 0.99, 1].map((fraction) => `${share(fraction)} ms`)],
      targets: [['p99 of at most 1 s', share(0.99) <= 1000]],
      mistake: inStep && waits.length >= samples ? undefined : 'a window is missing or repeated.',
    };
  } finally {
    stop.abort();
    await pod.end();
  }
}
