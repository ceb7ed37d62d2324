import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readImdb } from '../../../jobs/imdb/testing/oracles.ts';
import { run } from '../../rig/commands.ts';
import { realData } from '../../rig/real-data.ts';
import { weirCommand } from '../weir-command.ts';
import { chance, weighted } from './chance.ts';
import { hour, type Input, start } from './input.ts';
import { piece, type RecordWriter } from './record-writer.ts';

const bestScore = 10;

export interface Catalogue {
  readonly name: string;
  /** The path of IMDb's title.basics file. */
  readonly titles: string;
  readonly ratings: readonly { readonly tconst: string; readonly average: number; readonly votes: number }[];
}

export interface Votes extends Input {
  /** An index into the catalogue's ratings. */
  titleOf(index: number): number;
  scoreOf(index: number, title: number): number;
  readonly closingTime: number;
}

export async function openCatalogue(folder: string): Promise<Catalogue> {
  const real = {
    ratings: realData('imdb/mini/title.ratings.tsv.gz'),
    titles: realData('imdb/mini/title.basics.tsv.gz'),
  };
  const madeUp = { ratings: join(folder, 'ratings.tsv'), titles: join(folder, 'titles.tsv') };
  const files = existsSync(real.ratings) ? real : madeUp;
  for (const [generator, path] of Object.entries(files))
    if (!existsSync(path)) await run(weirCommand('generate', generator, '--output', path));
  return {
    name: files === real ? 'real titles' : 'made-up titles',
    titles: files.titles,
    ratings: readImdb(files.ratings).map((row) => ({
      tconst: String(row.tconst),
      average: Number(row.averageRating),
      votes: Number(row.numVotes),
    })),
  };
}

/** One vote a millisecond, for titles in proportion to their votes, with binomial scores around their ratings. */
export function votes(count: number, { name, ratings }: Catalogue): Votes {
  const drawTitle = weighted(ratings.map((rating) => rating.votes));
  const averages = new Set(ratings.map(({ average }) => average));
  const byAverage = new Map([...averages].map((average) => [average, weighted(binomial(average / bestScore))]));
  const drawScore = ratings.map(({ average }) => byAverage.get(average));
  const titleOf = (index: number): number => drawTitle(chance(index, 1));
  const scoreOf = (index: number, title: number): number => drawScore[title]?.(chance(index, 2)) ?? 0;

  const titles = ratings.map(({ tconst }) => piece(`{"tconst":"${tconst}","score":`));
  const [beforeTime, end] = [piece(',"time":"'), piece('Z"}')];
  const write = (out: RecordWriter, title: number, score: number, time: number): void => {
    out.add(titles[title]).digits(score).add(beforeTime).time(time).add(end);
  };
  const closingTime = start + count + hour;
  return {
    description: `${count.toLocaleString('en')} votes for ${name}`,
    count,
    titleOf,
    scoreOf,
    write(index, out) {
      const title = titleOf(index);
      write(out, title, scoreOf(index, title), start + index);
    },
    closingTime,
    writeClosing: (out) => write(out, 0, 0, closingTime),
  };
}

/** How likely each score is. */
function binomial(share: number): number[] {
  let ways = 1;
  return Array.from({ length: bestScore + 1 }, (_, score) => {
    if (score > 0) ways *= (bestScore + 1 - score) / score;
    return ways * share ** score * (1 - share) ** (bestScore - score);
  });
}
