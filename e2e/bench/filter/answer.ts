import type { Answer } from '../answer.ts';
import { start } from '../inputs/input.ts';
import type { Catalogue, Votes } from '../inputs/votes.ts';

// Several times quicker than parsing JSON. Both engines write the columns in order, and differ in a fraction's zeros.
const row = /^\{"tconst":"(\w+)","percent":(\d+),"time":"([^".]+)(?:\.(\d{1,3}))?Z"\}$/;

/** Each vote has a millisecond of its own, which tells a row's place. */
export function filterAnswer(votes: Votes, { ratings }: Catalogue): Answer {
  let [secondText, secondTime] = ['', 0];
  return {
    rows: votes.count,
    placeOf(record) {
      const [, tconst, percent, second = '', fraction = ''] = row.exec(record) ?? [];
      if (second !== secondText) [secondText, secondTime] = [second, Date.parse(`${second}Z`)];
      const index = secondTime + Number(fraction) * 10 ** (3 - fraction.length) - start;
      if (!(index >= 0 && index < votes.count)) return undefined;
      const title = votes.titleOf(index);
      return tconst === ratings[title]?.tconst && Number(percent) === 10 * votes.scoreOf(index, title)
        ? index
        : undefined;
    },
  };
}
