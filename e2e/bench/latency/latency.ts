import { fileURLToPath } from 'node:url';
import { flinkCommand, flinkName } from '../flink.ts';
import { inRounds, type Spread, spreadOf, written } from '../rounds.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench, Outcome, Panel, WorkloadOptions } from '../workload.ts';
import { climb, type Engine, type Step, type StepFigures } from './climb.ts';

const judged = [1000, 50_000];
const steps: readonly Step[] = [
  ...judged.map((perSecond) => ({ perSecond, seconds: 20, startsClear: true })),
  ...[200_000, 500_000, 1_000_000].map((perSecond) => ({ perSecond, seconds: 5 })),
];

const weir: Engine = {
  name: 'Weir',
  command: async ({ broker, input, output }) =>
    weirCommand(
      ...['run', fileURLToPath(new URL('best.yaml', import.meta.url)), '--id', output],
      ...['--input', `events=kafka://${broker}/${input}`, '--output', `kafka://${broker}/${output}`],
    ),
};

const flink: Engine = {
  name: flinkName,
  command: ({ broker, input, output, folder }) =>
    flinkCommand(new URL('FlinkBest.java', import.meta.url), [broker, input, output, folder]),
};

interface Row extends Record<keyof StepFigures, Spread> {
  readonly name: string;
  readonly perSecond: number;
}

/** From the record that closes a window to that window's committed result, at rising input rates. */
export async function latency(bench: Bench, { peers, rounds }: WorkloadOptions): Promise<Outcome> {
  const engines = peers ? [weir, flink] : [weir];
  const runs = await inRounds(rounds, engines, (engine) => climb(bench, engine, steps));
  const rows = steps.flatMap(({ perSecond }, step) =>
    engines.map(({ name }, place): Row => {
      const over = (key: keyof StepFigures) =>
        spreadOf((runs[place] ?? []).map(({ figures }) => Number(figures[step]?.[key])));
      return {
        name,
        perSecond,
        p50: over('p50'),
        p99: over('p99'),
        throughput: over('throughput'),
        cores: over('cores'),
      };
    }),
  );
  const mistakes = engines.flatMap(({ name }, place) =>
    (runs[place] ?? []).flatMap(({ mistake }) => (mistake ? [`${name}: ${mistake}`] : [])),
  );
  const panel = (title: string, key: keyof StepFigures, shown: readonly Row[], logarithmic = true): Panel => ({
    title,
    across: 'Input, records a second',
    logarithmic,
    points: shown.map((row) => ({ series: row.name, at: row.perSecond, value: row[key] })),
  });
  return {
    description: `Result latency and throughput at rising input rates, in ${rounds} rounds`,
    table: [
      ['Input a second', 'Engine', 'Done a second', 'p50', 'p99', 'Cores busy'],
      ...rows.map((row) => [
        row.perSecond.toLocaleString('en'),
        row.name,
        written(row.throughput),
        ...[row.p50, row.p99].map((wait) => (keepsUp(row) ? written(wait, 'ms') : 'falls behind')),
        written(row.cores, '', 2),
      ]),
    ],
    targets: peers ? judged.flatMap((perSecond) => targetsAt(rows, perSecond)) : [],
    charts: [
      {
        name: 'rates',
        panels: [
          panel('Throughput, records a second', 'throughput', rows, false),
          panel('Cores busy', 'cores', rows, false),
          panel('Latency while it keeps up, p50 in ms', 'p50', rows.filter(keepsUp)),
          panel('Latency while it keeps up, p99 in ms', 'p99', rows.filter(keepsUp)),
        ],
      },
    ],
    mistake: mistakes.join(' ') || undefined,
  };
}

/** Otherwise the wait only tells how long the step was. */
function keepsUp({ throughput, perSecond }: Row): boolean {
  return throughput.median >= 0.9 * perSecond;
}

function targetsAt(rows: readonly Row[], rate: number): Outcome['targets'] {
  const [own, peer] = rows.filter(({ perSecond }) => perSecond === rate) as [Row, Row];
  return (['p50', 'p99'] as const).map((key) => [
    `${key} at ${rate.toLocaleString('en')} a second below ${peer.name}'s`,
    keepsUp(own) && own[key].median < peer[key].median,
  ]);
}
