import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Tally } from './scores.ts';

fc.configureGlobal({ seed: 1 });

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function centredRanks(values) {
  const sorted = [...values].sort();
  return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value) - (values.length - 1)) / 2);
}

it('agrees with scores computed review by review', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(4), fc.nat(4)), { minLength: 1, maxLength: 60 }), (pairs) => {
      const tally = new Tally();
      for (const [actual, given] of pairs) tally.add(actual, given);
      const [x, y] = [0, 1].map((side) => centredRanks(pairs.map((pair) => pair[side])));
      const dot = (a, b) => mean(a.map((value, index) => value * b[index]));
      const spearman = dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
      expect(tally.scores()).toEqual({
        reviews: pairs.length,
        accuracy: mean(pairs.map(([actual, given]) => actual === given)),
        within_one: mean(pairs.map(([actual, given]) => Math.abs(actual - given) < 2)),
        spearman: Number.isNaN(spearman) ? null : expect.closeTo(spearman, 10),
      });
    }),
  );
});
