import { expect, test } from 'vitest';
import { ReadAheadSizes } from './read-ahead-sizes.ts';

const mebibyte = 2 ** 20;
const blockOf = (records) => ({
  offsets: new Float64Array(records),
  values: { bytes: Buffer.alloc(90 * records) },
  next: records,
  stableEnd: 1e6,
});
const full = [blockOf(1000), blockOf(1000)];

test('asks for little more than the next batch takes, and never for more than a full fetch', () => {
  const sizes = new ReadAheadSizes(8 * mebibyte);
  expect(sizes.after([{ rows: 2000, last: full }]).maxPartitionBytes).toBe(125_000);
  expect(sizes.after([{ rows: 1e6, last: full }]).maxPartitionBytes).toBe(4 * mebibyte);
});

test("makes room for a producer's batches that were cut off", () => {
  const sizes = new ReadAheadSizes(8 * mebibyte);
  for (let fetch = 0; fetch < 3; fetch++) sizes.after([{ rows: 100, last: [blockOf(1000), blockOf(0)] }]);
  expect(sizes.after([{ rows: 100, last: full }]).maxPartitionBytes).toBe(mebibyte);
});
