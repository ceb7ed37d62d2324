import { randomInt, randomLcg } from 'd3-random';

const subjects = ['room', 'bed', 'breakfast', 'staff', 'bathroom', 'lobby', 'view', 'pool'];
const verdicts = [
  ['filthy', 'awful', 'disgusting'],
  ['worn', 'not clean', 'noisy'],
  ['okay', 'average', 'fine'],
  ['nice', 'good', 'pleasant'],
  ['perfect', 'wonderful', 'excellent'],
];

/** Reviews of 40 hotels, always the same. Each sentence is within a star of its review's rating, and most are on it. */
export function madeUpReviews(count: number) {
  const below = randomInt.source(randomLcg(0.42));
  const pick = <Item>(items: readonly Item[]): Item => items[below(items.length)()] as Item;
  return Array.from({ length: count }, (_, index) => {
    const [hotel, stars] = [below(40)(), below(1, 6)()];
    const sentence = (): string => {
      const words = verdicts[stars - 1 + pick([-1, 0, 0, 0, 1])] ?? verdicts[stars - 1] ?? [];
      return `The ${pick(subjects)} on floor ${below(1, 30)()} was ${pick(words)}.`;
    };
    return {
      name: `Hotel ${hotel}`,
      address: `${hotel} Main Street`,
      city: `Town ${hotel % 6}`,
      country: hotel % 2 === 0 ? 'US' : 'CA',
      latitude: 40 + hotel / 8,
      longitude: -70 - hotel / 8,
      review_rating: stars,
      review_text: Array.from({ length: below(3, 12)() }, sentence).join(' '),
      review_title: `Stay ${index}`,
      reviewer_username: `guest${below(1000)()}`,
      review_date: new Date(Date.UTC(2025, 0, 1 + below(365)())).toISOString(),
    };
  });
}

export const asJsonLines = (rows: readonly object[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
