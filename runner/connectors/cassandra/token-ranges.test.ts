import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RangeCutter } from './token-ranges.ts';

fc.configureGlobal({ seed: 1 });

const [lowest, highest] = [-(2n ** 63n), 2n ** 63n - 1n];

function cut(ring: bigint[], rowsInAll: number) {
  const cutter = new RangeCutter(ring);
  const ranges = [];
  for (let range = cutter.next(1000); range; range = cutter.next(1000)) {
    const rows = Number(((range.end - range.start) * BigInt(rowsInAll)) >> 64n);
    cutter.record(range, rows);
    ranges.push({ ...range, rows });
  }
  return ranges;
}

test('the ranges cover the ring once, and none spans two nodes', () => {
  const rings = fc.array(fc.bigInt({ min: lowest, max: highest }), { maxLength: 20 });
  fc.assert(
    fc.property(rings, fc.nat(50_000), (ring, rows) => {
      const ranges = cut(ring, rows);
      expect([...ranges.map(({ start }) => start), highest]).toEqual([lowest, ...ranges.map(({ end }) => end)]);
      expect(ranges.filter(({ start, end }) => start >= end || ring.some((at) => at > start && at < end))).toEqual([]);
    }),
  );
});

test('a large table is cut into ranges of about a page, and a small one into few', () => {
  const rows = cut([], 1_000_000).map((range) => range.rows);
  expect(rows.slice(1, -1).filter((count) => count < 900 || count > 1100)).toEqual([]);
  expect(cut([], 0).length).toBeLessThan(5);
});
