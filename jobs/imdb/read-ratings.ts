import type { GeneratorContext } from '../../runner/index.ts';
import type { Rating } from './catalogue.ts';

const columns = ['tconst', 'averageRating', 'numVotes'];
const expectation = `It should be IMDb's title.ratings file, with the columns ${columns.join(', ')}.`;

/** The titles of a ratings file that have votes. Bad rows are skipped with a warning, unless they are most of it. */
export async function readRatings(path: string, context: GeneratorContext): Promise<Rating[]> {
  const ratings: Rating[] = [];
  const badLines: number[] = [];
  let positions: number[] | undefined;
  let number = 0;

  for (const line of await context.readLines(path)) {
    number++;
    if (line.trim() === '') continue;
    const fields = line.split(line.includes('\t') ? '\t' : ',').map((field) => field.trim());
    if (!positions) {
      const named = columns.map((name) => fields.findIndex((field) => field.toLowerCase() === name.toLowerCase()));
      const isHeader = !named.includes(-1);
      positions = isHeader ? named : [0, 1, 2];
      if (isHeader) continue;
    }
    const rating = parseRating(positions.map((position) => fields[position] ?? ''));
    if (rating) ratings.push(rating);
    else badLines.push(number);
  }

  const problem = `${path}:${badLines[0]}: this is not an id, a rating from 0 to 10 and a count of votes`;
  if (badLines.length > ratings.length) context.refuse(`${problem}, and nor is most of the file. ${expectation}`);
  if (badLines.length > 0) context.warn(`${problem}. Lines skipped: ${badLines.length}.`);
  const voted = ratings.filter(({ numVotes }) => numVotes > 0);
  if (voted.length === 0) context.refuse(`${path}: there is no title with votes to draw from. ${expectation}`);
  return voted;
}

function parseRating([tconst = '', average = '', count = '']: readonly string[]): Rating | undefined {
  const fits = /^[^\s",]+$/.test(tconst) && /^\d+(\.\d+)?$/.test(average) && /^\d{1,15}$/.test(count);
  return fits && Number(average) <= 10
    ? { tconst, averageRating: Number(average), numVotes: Number(count) }
    : undefined;
}
