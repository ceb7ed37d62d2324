import { fetchSpark } from '../../rig/spark.ts';
import { written } from '../rounds.ts';
import type { Chart, Outcome, Workload } from '../workload.ts';
import { duckdbAlone, sparkAlone, weir, weirsOtherWays } from './engines.ts';
import { type Batch, friendsBatch, topActorsBatch } from './queries.ts';
import { type Figures, race } from './race.ts';

export const topActors = againstPeers(topActorsBatch);
export const friends = againstPeers(friendsBatch);

/** Both batches in little memory, on two workers and on Spark. */
export const batchEngines: Workload = async ({ folder }, { principals, rounds }) => {
  const engines = weirsOtherWays(await fetchSpark());
  const all: Figures[] = [];
  let description = '';
  for (const batch of [topActorsBatch, friendsBatch]) {
    const { input, figures } = await race({ batch, engines, folder, principals, rounds });
    all.push(...figures.map((own) => ({ ...own, name: `${batch.name}: ${own.name}` })));
    description = `Weir's other ways to run a batch, on ${input}, TSV to Parquet`;
  }
  return { description, ...tabled(all), targets: [] };
};

function againstPeers(batch: Batch): Workload {
  return async ({ folder }, { principals, peers, rounds, tenfold }) => {
    const engines = peers ? [weir, duckdbAlone, sparkAlone(await fetchSpark())] : [weir];
    const { input, figures } = await race({ batch, engines, folder, principals, rounds });
    const larger = { batch, engines: [weir], folder, principals: principals * 10, rounds, checked: batch.sample };
    const [large] = tenfold ? (await race(larger)).figures : [];
    const [own, duckdb, spark] = figures;
    return {
      description: `imdb/${batch.name} on ${input}, TSV to Parquet`,
      ...tabled([...figures, ...(large ? [{ ...large, name: 'Weir, ten times the input' }] : [])]),
      targets: [
        ...atMost(1.25, own, duckdb, "DuckDB's wall time"),
        ...atMost(0.25, own, spark, "Spark's wall time"),
        ...atMost(10, large, own, 'its own wall time on ten times the input'),
      ],
      charts: peers ? [chartOf(batch, figures)] : [],
    };
  };
}

function atMost(times: number, one: Figures | undefined, other: Figures | undefined, what: string): Outcome['targets'] {
  if (!one || !other) return [];
  const ratio = one.wall.median / other.wall.median;
  return [[`at most ${times} times ${what} (it took ${ratio.toFixed(2)})`, ratio <= times]];
}

function tabled(figures: readonly Figures[]): Pick<Outcome, 'table' | 'mistake'> {
  return {
    table: [
      ['Engine', 'Wall', 'CPU', 'Peak memory', 'Answer'],
      ...figures.map(({ name, wall, cpu, memory, mistake }) => [
        name,
        written(wall, 's', 1),
        written(cpu, 's', 1),
        written(memory, 'MiB'),
        mistake ? 'WRONG' : 'right',
      ]),
    ],
    mistake: figures.flatMap(({ mistake }) => mistake ?? []).join(' ') || undefined,
  };
}

function chartOf({ name: at }: Batch, figures: readonly Figures[]): Chart {
  const panel = (title: string, figure: 'wall' | 'cpu' | 'memory') => ({
    title,
    points: figures.map((own) => ({ series: own.name, at, value: own[figure] })),
  });
  return {
    name: 'peers-batches',
    panels: [panel('Wall seconds', 'wall'), panel('CPU seconds', 'cpu'), panel('Peak memory, MiB', 'memory')],
  };
}
