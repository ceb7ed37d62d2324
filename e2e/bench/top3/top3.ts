import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readImdb } from '../../../jobs/imdb/testing/oracles.ts';
import { checkout } from '../../rig/checkout.ts';
import { run, say } from '../../rig/commands.ts';
import { realData } from '../../rig/real-data.ts';
import { flinkCommand, flinkName } from '../flink.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench, Contender, Contest } from '../workload.ts';
import { firstDifference, type Placing } from './answer.ts';
import { type LoadedVotes, loadVotes, votesTopic } from './votes.ts';

interface Catalogue {
  readonly name: string;
  readonly ratings: string;
  readonly titles: string;
}

/** `imdb/top3`, Kafka to Kafka, exactly once. */
export async function top3(bench: Bench, count: number): Promise<Contest> {
  const catalogue = await chooseCatalogue(bench.folder);
  const input = `${count.toLocaleString('en')} votes for ${catalogue.name}`;
  say(`Writing ${input}.`);
  const votes = await loadVotes(bench, count, catalogue.ratings);
  return {
    description: `imdb/top3 on ${input}, Kafka to Kafka, exactly once`,
    weir: weir(bench, votes, catalogue.titles),
    peers: [flink(bench, votes)],
    targets: { cpuShare: { [flinkName]: 0.5 }, peakMiB: 400 },
  };
}

async function chooseCatalogue(folder: string): Promise<Catalogue> {
  const real = {
    ratings: realData('imdb/mini/title.ratings.tsv.gz'),
    titles: realData('imdb/mini/title.basics.tsv.gz'),
  };
  if (existsSync(real.ratings)) return { name: 'real titles', ...real };
  const madeUp = { ratings: join(folder, 'ratings.tsv'), titles: join(folder, 'titles.tsv') };
  for (const [generator, path] of Object.entries(madeUp))
    await run(weirCommand('generate', generator, '--output', path));
  return { name: 'made-up titles', ...madeUp };
}

function weir({ broker }: Bench, { answer }: LoadedVotes, titles: string): Contender {
  return {
    name: 'Weir',
    exits: true,
    results: answer.length,
    prepare: async (topic) =>
      weirCommand(
        ...['run', join(checkout, 'manifests/imdb/top3.yaml')],
        ...['--input', `votes=kafka://${broker}/${votesTopic}`, '--input', `titles=${titles}`],
        ...['--output', `kafka://${broker}/${topic}`, '--drain'],
      ),
    mistakeIn(records) {
      const rows = records.map((record) => JSON.parse(record) as Placing & { window_end: string; title: unknown });
      const names = new Map(readImdb(titles).map((row) => [row.tconst, row.primaryTitle]));
      const misnamed = rows.find((row) => row.title !== (names.get(row.tconst) ?? null));
      if (misnamed) return `the title is wrong in ${JSON.stringify(misnamed)}.`;
      const placings = rows.map((row) => ({ ...row, windowEnd: Date.parse(row.window_end) }));
      return firstDifference(placings, answer);
    },
  };
}

function flink({ broker, folder }: Bench, { answer, closingTime }: LoadedVotes): Contender {
  const closed = answer.filter(({ windowEnd }) => windowEnd <= closingTime);
  return {
    name: flinkName,
    exits: false,
    results: closed.length,
    prepare: (topic) =>
      flinkCommand(new URL('FlinkTop3.java', import.meta.url), [broker, votesTopic, topic, join(folder, topic)]),
    mistakeIn(records) {
      const rows = records.map((record) => JSON.parse(record) as Placing & { window_end: string });
      const placings = rows.map((row) => ({ ...row, windowEnd: Date.parse(`${row.window_end}Z`) }));
      return firstDifference(placings, closed);
    },
  };
}
