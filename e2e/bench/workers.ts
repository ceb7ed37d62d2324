import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { run, say } from '../rig/commands.ts';
import { inRounds, spreadOf, written } from './rounds.ts';
import { gnuTime } from './timed-process.ts';
import { weirCommand } from './weir-command.ts';
import type { Bench, Outcome, Panel, WorkloadOptions } from './workload.ts';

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

/** How much sooner several local workers finish a job whose time goes into a function. */
export async function workers(bench: Bench, { rows, rounds }: WorkloadOptions): Promise<Outcome> {
  const folder = join(bench.folder, 'workers');
  await mkdir(folder);
  const lines = Array.from({ length: rows }, (_, id) => `${id},${typedText(id)}\n`);
  await writeFile(join(folder, 'typed.csv'), `id,text\n${lines.join('')}`);
  await writeFile(join(folder, 'nearest-word.mjs'), nearestWord);
  await writeFile(join(folder, 'job.yaml'), job);

  const counts = [1, 2, 4, 8, 16].filter((count) => count <= Math.max(2, availableParallelism()));
  const runs = await inRounds(rounds, counts, (count) => timed(folder, count));
  const figures = runs.map((all, place) => ({
    at: `${counts[place]}`,
    wall: spreadOf(all.map(({ wall }) => wall)),
    cpu: spreadOf(all.map(({ cpu }) => cpu)),
  }));
  const speedUps = figures.map(({ wall }) => Number(figures[0]?.wall.median) / wall.median);
  const panel = (title: string, key: 'wall' | 'cpu'): Panel => ({
    title,
    across: 'Workers',
    points: figures.map((one) => ({ series: 'Weir', at: one.at, value: one[key] })),
  });
  return {
    description: `The nearest of nine words to each of ${rows.toLocaleString('en')} texts, by a function, then totals: the whole command`,
    table: [
      ['Workers', 'Wall', 'CPU', 'Speed-up'],
      ...figures.map(({ at, wall, cpu }, place) => [
        at,
        written(wall, 's', 1),
        written(cpu, 's', 1),
        Number(speedUps[place]).toFixed(2),
      ]),
    ],
    targets: [[`two workers ${leastSpeedUp} times as fast as one`, Number(speedUps[1]) >= leastSpeedUp]],
    charts: [{ name: 'workers', panels: [panel('Wall seconds', 'wall'), panel('CPU seconds', 'cpu')] }],
    mistake: new Set(runs.flat().map(({ answer }) => answer)).size > 1 ? 'The runs gave different totals.' : undefined,
  };
}
