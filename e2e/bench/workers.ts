import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { run, say } from '../rig/commands.ts';
import { gnuTime } from './timed-process.ts';
import { weirCommand } from './weir-command.ts';
import type { Bench, Outcome, WorkloadOptions } from './workload.ts';

const rounds = 3;
const leastSpeedUp = 1.7;

const nearestWord = `
import { defineFunction } from 'weir';

const known = 'analytics partition watermark container scheduler transaction aggregate checkpoint replication'.split(' ');

const row = new Int32Array(32);

function distance(a, b) {
  for (let j = 0; j <= b.length; j++) row[j] = j;
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const best = Math.min(row[j] + 1, row[j + 1] + 1, diagonal + (a.charCodeAt(i) === b.charCodeAt(j) ? 0 : 1));
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row[b.length];
}

export default defineFunction({
  input: { text: 'varchar not null' },
  output: { word: 'varchar', distance: 'integer' },
  run: (rows) =>
    rows.map(({ text }) => known.map((word) => ({ word, distance: distance(text, word) })).reduce((a, b) => (b.distance < a.distance ? b : a))),
});
`;

const job = `
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata: { name: spelling }
spec:
  sources: [{ name: typed, columns: "id integer, text varchar" }]
  steps:
    - { name: nearest, call: { module: nearest-word.mjs } }
    - { name: totals, sql: "select word, count(*) as texts, sum(distance) as distance from nearest group by word order by word" }
`;

function typedText(id: number): string {
  let state = id + 1;
  return Array.from({ length: 32 }, () => {
    state = (state * 48_271) % 2_147_483_647;
    return String.fromCharCode(97 + (state % 26));
  }).join('');
}

async function timed(folder: string, count: number): Promise<{ wall: number; cpu: number; answer: string }> {
  const [output, usage] = [join(folder, 'totals.csv'), join(folder, 'usage')];
  const options = ['--input', `typed=${join(folder, 'typed.csv')}`, '--output', output, '--workers', String(count)];
  say(`Running with --workers ${count}.`);
  await run([
    gnuTime,
    '--format=%e %U %S',
    `--output=${usage}`,
    ...weirCommand('run', join(folder, 'job.yaml'), ...options),
  ]);
  const [wall = 0, user = 0, system = 0] = (await readFile(usage, 'utf8')).split(' ').map(Number);
  return { wall, cpu: user + system, answer: await readFile(output, 'utf8') };
}

/** How much sooner two local workers finish a job whose time goes into a function. */
export async function workers(bench: Pick<Bench, 'folder'>, { rows }: Pick<WorkloadOptions, 'rows'>): Promise<Outcome> {
  const folder = join(bench.folder, 'workers');
  await mkdir(folder);
  const lines = Array.from({ length: rows }, (_, id) => `${id},${typedText(id)}\n`);
  await writeFile(join(folder, 'typed.csv'), `id,text\n${lines.join('')}`);
  await writeFile(join(folder, 'nearest-word.mjs'), nearestWord);
  await writeFile(join(folder, 'job.yaml'), job);

  const runs: (Awaited<ReturnType<typeof timed>> & { count: number })[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const count of [1, 2]) runs.push({ count, ...(await timed(folder, count)) });
  }
  const medians = [1, 2].flatMap((count) =>
    runs
      .filter((one) => one.count === count)
      .sort((a, b) => a.wall - b.wall)
      .slice(rounds >> 1, (rounds >> 1) + 1),
  );
  const speedUp = ({ wall }: { wall: number }) => (medians[0]?.wall ?? 0) / wall;
  return {
    description: `The nearest of nine words to each of ${rows.toLocaleString('en')} texts, by a function, then totals: the whole command, median of ${rounds}`,
    table: [
      ['Workers', 'Seconds', 'CPU seconds', 'Cores busy', 'Speed-up'],
      ...medians.map((one) => [
        String(one.count),
        one.wall.toFixed(1),
        one.cpu.toFixed(1),
        (one.cpu / one.wall).toFixed(2),
        speedUp(one).toFixed(2),
      ]),
    ],
    notes: [
      `The one worker may use all ${availableParallelism()} cores, and DuckDB does, but a function runs on one thread. A job that is all SQL keeps them busy with one worker, and gains only from more machines.`,
    ],
    targets: [
      [`Two workers ${leastSpeedUp} times as fast as one`, medians.some((one) => speedUp(one) >= leastSpeedUp)],
    ],
    mistake: new Set(runs.map(({ answer }) => answer)).size > 1 ? 'The runs gave different totals.' : undefined,
  };
}
