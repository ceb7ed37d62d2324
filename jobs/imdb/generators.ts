import type { GeneratedFormat, GeneratedRows, Generator } from '../../runner/index.ts';
import { madeUpCatalogue, type Title } from './catalogue.ts';
import { readRatings } from './read-ratings.ts';
import { drawVotes } from './votes.ts';

type Row = Readonly<Record<string, string | number | null>>;

export const generators: readonly Generator[] = [
  {
    name: 'votes',
    description: 'Votes for titles, drawn from a ratings file',
    options: [{ name: 'ratings', value: 'FILE', description: "IMDb's title.ratings file (default: made-up titles)" }],
    defaultRate: 120,
    async open(context) {
      const path = context.options.ratings;
      const ratings = path === undefined ? madeUpCatalogue() : await readRatings(path, context);
      return drawVotes(ratings, context.format, context.random);
    },
  },
  {
    name: 'titles',
    description: "The made-up titles, as IMDb's title.basics file",
    options: [],
    open: async ({ format }) => table(madeUpCatalogue().map(basicsRow), format),
  },
  {
    name: 'ratings',
    description: "The ratings of the made-up titles, as IMDb's title.ratings file",
    options: [],
    open: async ({ format }) =>
      table(
        madeUpCatalogue().map(({ tconst, averageRating, numVotes }) => ({
          tconst,
          averageRating: format === 'jsonl' ? averageRating : averageRating.toFixed(1),
          numVotes,
        })),
        format,
      ),
  },
];

function basicsRow({ tconst, primaryTitle, startYear, runtimeMinutes, genre }: Title): Row {
  return {
    tconst,
    titleType: 'movie',
    primaryTitle,
    originalTitle: primaryTitle,
    isAdult: 0,
    startYear,
    endYear: null,
    runtimeMinutes,
    genres: genre,
  };
}

// No value in the catalogue needs quotes.
function table(rows: readonly Row[], format: GeneratedFormat): GeneratedRows {
  const [delimiter, absent] = format === 'csv' ? [',', ''] : ['\t', '\\N'];
  const delimited = (values: readonly unknown[]) => values.map((value) => value ?? absent).join(delimiter);
  const lines = rows.map((row) => `${format === 'jsonl' ? JSON.stringify(row) : delimited(Object.values(row))}\n`);
  return {
    header: format === 'jsonl' ? undefined : delimited(Object.keys(rows[0] ?? {})),
    total: rows.length,
    next: (times) => lines.splice(0, times.length).join(''),
  };
}
