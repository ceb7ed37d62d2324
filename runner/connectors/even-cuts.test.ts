import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cutEvenly } from './even-cuts.ts';

test('the spans hold every row once, none is empty, and they differ by a row at most', () => {
  const lengths = fc.array(fc.oneof(fc.nat(3), fc.nat(100_000)), { maxLength: 30 });
  fc.assert(
    fc.property(lengths, fc.integer({ min: 1, max: 256 }), (sizes, count) => {
      let total = 0;
      const stretches = sizes.map((rows) => {
        const first = total;
        total += rows;
        return { rows, boundAt: (fraction: number) => first + Math.round(fraction * rows) };
      });
      const parts = cutEvenly(stretches, count);
      expect(parts).toHaveLength(Math.max(1, Math.min(count, total)));
      expect([...parts.map(({ span }) => span.from), undefined]).toEqual([
        undefined,
        ...parts.map(({ span }) => span.to),
      ]);
      const held = parts.map(({ span: { from = 0, to = total } }) => to - from);
      expect(Math.max(...held) - Math.min(...held)).toBeLessThanOrEqual(1);
      expect(parts.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1);
    }),
    { seed: 1 },
  );
});

test('rows that cannot be parted stay in one span, which has their share', () => {
  const parts = cutEvenly(
    [10, 70, 20].map((rows, index) => ({ rows, boundAt: () => index })),
    10,
  );
  expect(parts.map(({ share }) => share)).toEqual([0.1, 0.7, 0.2]);
});
