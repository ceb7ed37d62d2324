import { articleId, type Comment, type Comments, commentAt, parentOf, userOf } from '../inputs/comments.ts';
import { day, hour, partitions } from '../inputs/input.ts';
import { type Placing, Rankings } from '../rankings.ts';

export type Standing = Pick<Placing, 'span' | 'window_start' | 'window_end' | 'rank'> & Record<string, unknown>;

const standing = ({ span, window_start, window_end, rank }: Placing) => ({ span, window_start, window_end, rank });

function forEachComment({ count, last }: Comments, visit: (comment: Comment) => void): void {
  for (let index = 0; index < count; index++) visit(commentAt(index));
  for (let partition = 0; partition < partitions; partition++) visit(last);
}

export function topArticlesRows(comments: Comments): Standing[] {
  const rankings = new Rankings({
    spans: [
      { name: '1h', size: hour, every: hour },
      { name: '24h', size: day, every: hour },
      { name: '7d', size: 7 * day, every: day },
    ],
    limit: 3,
    order: (a, b) => b.count - a.count || (articleId(a.key) < articleId(b.key) ? -1 : 1),
  });
  forEachComment(comments, ({ time, article }) => rankings.add(time, article, 0));
  return rankings.finish().map((row) => ({ ...standing(row), article_id: articleId(row.key), comments: row.count }));
}

/** Points are hundredths, so that all sums are exact. */
export function topUsersRows(comments: Comments): Standing[] {
  const rankings = new Rankings({
    spans: [
      { name: '24h', size: day, every: day },
      { name: '7d', size: 7 * day, every: 7 * day },
      { name: '30d', size: 30 * day, every: 30 * day },
    ],
    limit: 10,
    order: (a, b) => b.sum - a.sum || (String(a.key) < String(b.key) ? -1 : 1),
  });
  forEachComment(comments, ({ time, user, parent, recommendations, picked }) => {
    if (parent === undefined) return rankings.add(time, user, recommendations * (picked ? 33 : 30));
    const thread = parentOf(parent) ?? parent;
    if (thread >= 0) rankings.add(time, userOf(thread), 70);
  });
  return rankings.finish().map((row) => ({ ...standing(row), user_id: String(row.key), score: row.sum / 100 }));
}
