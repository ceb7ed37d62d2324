import { randomBytes } from 'node:crypto';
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

interface State {
  readonly name: string;
  readonly steps: readonly object[];
}

// Each holds every text until the window closes, and then answers with the number of their bytes. The function's answer
// is an estimate from the keys that come again, which is exact if none of them has lost its state.
export const states = {
  rows: {
    name: 'raw rows',
    steps: [
      { name: 'answer', windows, sql: 'select sum(length(text)) as bytes, median(length(text)) as usual from events' },
    ],
  },
  partials: {
    name: 'partials',
    steps: [
      { name: 'texts', windows, sql: 'select length(text) * count(*) as size from events group by text' },
      { name: 'answer', windows, sql: 'select sum(size) as bytes from texts' },
    ],
  },
  function: {
    name: "a function's state",
    steps: [
      { name: 'counted', call: { module: counterModule, function: 'counter', key: ['k'] } },
      { name: 'answer', windows, sql: `select sum(kept) filter (seen = 2) * ${rows / revisits} as bytes from counted` },
    ],
  },
} satisfies Record<string, State>;

/** A worker whose state is five times its memory limit. It is killed when it holds all of it, and must restore it too. */
export async function spill(bench: Bench, { name, steps }: State): Promise<Outcome> {
  const id = `spill-${name.replace(/\W+/g, '-')}`;
  const { source, sink, results, load } = await openTopics(bench, id);
  const job = streamJob(id, {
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
  const noise = randomBytes(2 ** 24).toString('base64');
  const textOf = (index: number): string => {
    const from = (index * 104_729) % (noise.length - textBytes);
    return `${index}:${noise.slice(from, from + textBytes)}`.slice(0, textBytes);
  };
  await load(rows, (index) => ({ k: `key${index}`, text: textOf(index), time: start + Math.floor(index / 10) }));

  return withMemoryLimit(limitMiB, async (cgroup) => {
    const timed = async (what: string, work: (pod: Pod) => Promise<unknown>): Promise<string[]> => {
      say(`${what}.`);
      const began = performance.now();
      const pod = await Pod.start(job, bench.folder, cgroup);
      await work(pod).finally(() => pod.end());
      return [what, `${Math.round((performance.now() - began) / 1000)} s`];
    };
    const filling = await timed('Filling the state', (pod) => pod.untilRead(rows));
    await load(revisits, (index) => ({ k: `key${(index * rows) / revisits}`, time: start + hour / 2 }));
    await load(4, () => ({ k: 'last', time: start + 2 * hour }));
    const closing = await timed('Restoring it and closing the window', (pod) =>
      pod.until((status) => status.rows.written > 0),
    );
    await results.follow(() => results.seen.length > 0);

    const bytes = results.seen[0]?.row.bytes;
    return {
      description: `${5 * limitMiB} MiB of ${name} in a worker limited to ${limitMiB} MiB, which was not killed for it`,
      table: [['Phase', 'Wall'], filling, closing],
      targets: [],
      mistake: bytes === rows * textBytes ? undefined : `the answer is ${bytes}.`,
    };
  });
}
