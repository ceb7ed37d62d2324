import { createHash } from 'node:crypto';
import { say } from '../../rig/commands.ts';
import type { Bench, Outcome } from '../workload.ts';
import { openTopics } from './feed.ts';
import { withMemoryLimit } from './memory-limit.ts';
import { Pod, streamJob } from './pod.ts';
import { counterModule } from './recovery.ts';

const [limitMiB, textBytes] = [384, 512];
const rows = (5 * limitMiB * 2 ** 20) / textBytes;
const revisits = 1024;
const hour = 3_600_000;
const start = 1_750_000_000_000 - (1_750_000_000_000 % hour);
const windows = [{ size: '1h' }];

// Each holds every text until the window closes, and then answers with the number of their bytes. The function's answer
// is an estimate from the keys that come again, which is exact if none of them has lost its state.
const states = {
  'Partials, by wide keys': [
    { name: 'texts', windows, sql: 'select text, count(*) as n from events where text is not null group by text' },
    { name: 'answer', windows, sql: 'select sum(length(text) * n) as bytes from texts' },
  ],
  'Raw rows': [
    { name: 'answer', windows, sql: 'select sum(length(text)) as bytes, median(length(text)) as usual from events' },
  ],
  "A function's state": [
    { name: 'counted', call: { module: counterModule, function: 'counter', key: ['k'] } },
    { name: 'answer', windows, sql: `select sum(kept) filter (seen = 2) * ${rows / revisits} as bytes from counted` },
  ],
};

/** A worker whose state is five times its memory limit. It is killed when it holds all of it, and must restore it too. */
export async function spill(bench: Bench): Promise<Outcome> {
  const { source, load } = await openTopics(bench, 'spill');
  const textOf = (index: number) =>
    createHash('shake128', { outputLength: textBytes * 0.75 })
      .update(String(index))
      .digest('base64');
  await load(rows, (index) => ({ k: `key${index}`, text: textOf(index), time: start + Math.floor(index / 10) }));
  const pods = new Map<
    string,
    { job: object; results: Awaited<ReturnType<typeof openTopics>>['results']; filled: number }
  >();

  return withMemoryLimit(limitMiB, async (cgroup) => {
    const inPod = async (job: object, work: (pod: Pod) => Promise<unknown>): Promise<number> => {
      const pod = await Pod.start(job, bench.folder, cgroup);
      try {
        await work(pod);
        return pod.peakMiB;
      } finally {
        await pod.end();
      }
    };
    for (const [name, steps] of Object.entries(states)) {
      say(`Filling the state: ${name}.`);
      const { sink, results } = await openTopics(bench, `spill-${pods.size}`);
      const job = streamJob(`spill-${pods.size}`, {
        sources: [
          {
            name: 'events',
            kafka: source,
            columns: 'k varchar, text varchar, time timestamp',
            eventTime: { column: 'time' },
          },
        ],
        steps,
        sinks: [{ kafka: sink }],
      });
      pods.set(name, { job, results, filled: await inPod(job, (pod) => pod.untilRead(rows)) });
    }

    await load(revisits, (index) => ({ k: `key${(index * rows) / revisits}`, time: start + hour / 2 }));
    await load(4, () => ({ k: 'last', time: start + 2 * hour }));
    const table = [['State', 'Peak memory, filling', 'Restoring and closing']];
    const answers = [];
    for (const [name, { job, results, filled }] of pods) {
      say(`Restoring the state: ${name}.`);
      const closed = await inPod(job, (pod) => pod.until((status) => status.rows.written > 0));
      await results.follow(() => results.seen.length > 0);
      answers.push(results.seen[0]?.row.bytes);
      table.push([name, ...[filled, closed].map((peak) => `${Math.round(peak)} MiB`)]);
    }
    return {
      description: `${5 * limitMiB} MiB of state in a worker limited to ${limitMiB} MiB`,
      table,
      targets: [],
      mistake: answers.every((bytes) => bytes === rows * textBytes)
        ? undefined
        : `the answers are ${answers.join(', ')}.`,
    };
  });
}
