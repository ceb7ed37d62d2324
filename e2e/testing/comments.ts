import { randomLcg } from 'd3-random';
import { day, hour, overWindows, ranked, totals } from './plain-windows.ts';

type Fields = Record<string, string>;

const timed = (rows: readonly Fields[]) => rows.map((row) => ({ row, time: Number(row.createDate) }));

function topArticles(rows: readonly Fields[]): object[] {
  return [
    { span: '1h', size: hour },
    { span: '24h', size: day, every: hour },
    { span: '7d', size: 7 * day, every: day },
  ].flatMap((window) =>
    overWindows(timed(rows), window, (inside) =>
      ranked(totals(inside.map(({ row }) => [String(row.articleID), 1])), 3, 'article_id', 'comments'),
    ),
  );
}

function hourBands(rows: readonly Fields[]): object[] {
  const band = (time: number) => Math.floor((time % day) / (2 * hour));
  return [
    { span: '24h', size: day },
    { span: '7d', size: 7 * day, every: day },
    { span: '30d', size: 30 * day, every: 7 * day },
  ].flatMap((window) =>
    overWindows(timed(rows.filter(({ depth }) => depth === '1')), window, (inside) => [
      { counts: Array.from({ length: 12 }, (_, index) => inside.filter(({ time }) => band(time) === index).length) },
    ]),
  );
}

/** Points are thousandths, so that all arithmetic is in whole numbers. */
function topUsers(rows: readonly Fields[]): object[] {
  const readable = rows.filter(({ userID, recommendations }) => /^\d+$/.test(`${userID}${recommendations}`));
  const byId = new Map(readable.map((row) => [row.commentID, row]));
  const authorOf = (row: Fields): string | undefined => {
    if (row.depth === '1') return row.userID;
    const parent = byId.get(row.inReplyTo);
    return parent && Number(parent.createDate) <= Number(row.createDate) ? authorOf(parent) : undefined;
  };
  const earned = timed(readable).flatMap(({ row, time }) => {
    const user = authorOf(row);
    const points =
      row.depth === '1' ? Number(row.recommendations) * (row.editorsSelection === 'True' ? 330 : 300) : 700;
    return user === undefined ? [] : [{ time, user, points }];
  });
  return [
    { span: '24h', size: day },
    { span: '7d', size: 7 * day },
    { span: '30d', size: 30 * day },
  ].flatMap((window) =>
    overWindows(earned, window, (inside) => {
      const sums = [...totals(inside.map(({ user, points }) => [user, points]))];
      return ranked(
        sums.map(([user, points]) => [user, Math.round(points / 10) / 100]),
        10,
        'user_id',
        'score',
      );
    }),
  );
}

/** What each job should give. */
export const commentOracles = { 'top-articles': topArticles, 'hour-bands': hourBands, 'top-users': topUsers };

/** Ten weeks of comments in no order, full of ties, with replies in the same second, weeks later and to nothing. */
export function madeUpComments(): Fields[] {
  const random = randomLcg(0.4);
  const below = (limit: number) => Math.floor(random() * limit);
  const rows: Fields[] = [];
  for (let id = 5000; id > 4400; id--) {
    const parent = random() < 0.6 ? rows.filter(({ depth }) => depth !== '3').at(below(rows.length)) : undefined;
    const delay = [0, 0, below(hour), below(30 * day)][below(4)] ?? 0;
    rows.splice(below(rows.length), 0, {
      articleID: parent?.articleID ?? `a${below(12)}`,
      commentID: String(id),
      createDate: String(parent ? Number(parent.createDate) + delay : 1_514_764_800 + below(40 * 24) * hour),
      depth: String(Number(parent?.depth ?? 0) + 1),
      inReplyTo: (random() < 0.95 && parent?.commentID) || '0',
      editorsSelection: random() < 0.2 ? 'True' : 'False',
      recommendations: String([0, 0, 7, 10, 11][below(5)]),
      userID: String(90 + below(20)),
    });
  }
  return rows;
}

export const asCsv = (rows: readonly Fields[]) =>
  [Object.keys(rows[0] ?? {}), ...rows.map(Object.values)].map((fields) => `${fields.join()}\n`).join('');
