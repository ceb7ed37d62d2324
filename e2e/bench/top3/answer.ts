import { minute, partitions, start } from '../inputs/input.ts';
import type { Catalogue, Votes } from '../inputs/votes.ts';
import { Rankings } from '../rankings.ts';

export interface Top3Row {
  readonly window_start: string;
  readonly window_end: string;
  readonly rank: number;
  readonly tconst: string;
  readonly title?: unknown;
  readonly average: number;
  readonly votes: number;
}

export function top3Rows(votes: Votes, { ratings }: Catalogue): Top3Row[] {
  const tconst = (title: number): string => ratings[title]?.tconst ?? '';
  const rankings = new Rankings({
    spans: [{ size: 10 * minute, every: minute }],
    limit: 3,
    order: (a, b) => b.sum / b.count - a.sum / a.count || b.count - a.count || (tconst(a.key) < tconst(b.key) ? -1 : 1),
  });
  for (let index = 0; index < votes.count; index++) {
    const title = votes.titleOf(index);
    rankings.add(start + index, title, votes.scoreOf(index, title));
  }
  for (let partition = 0; partition < partitions; partition++) rankings.add(votes.closingTime, 0, 0);
  return rankings.finish().map(({ window_start, window_end, rank, key, sum, count }) => ({
    window_start,
    window_end,
    rank,
    tconst: tconst(key),
    average: sum / count,
    votes: count,
  }));
}
