import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RejectionLimit } from './rejection-limit.ts';

fc.configureGlobal({ seed: 1 });

function feed(limit: RejectionLimit, bad: boolean[], { from = 0, batch = bad.length, partition = 0 } = {}) {
  for (let start = 0; start < bad.length; start += batch) {
    const part = bad.slice(start, start + batch);
    limit.record(
      { topic: 'votes', partition },
      Float64Array.from(part, (_, index) => from + start + index),
      part.flatMap((isBad, index) => {
        const cause = (start + index) % 5 ? `score is "x${start + index}", which is no integer` : 'the record is empty';
        return isBad ? [{ index, cause }] : [];
      }),
    );
  }
  return limit;
}

const run = (length: number, bad: boolean) => Array(length).fill(bad);
const half = () => new RejectionLimit('input', 0.5);

test('names the partition, the commonest cause and the setting', () => {
  expect(() => feed(half(), run(51, true), { partition: 3 })).toThrow(
    /topic votes, partition 3.*maxRejected.*commonest cause \(40 of them\): score is/,
  );
});

test('stops at the same record wherever batches are cut', () => {
  const bad = [...run(2000, false), ...run(501, true), ...run(2000, false)];
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 5000 }), (batch) => {
      expect(() => feed(half(), bad, { batch })).toThrow(/501 of the last 1000 records up to offset 2500/);
    }),
    { numRuns: 30 },
  );
});

test('lets pass a bad start, a burst after a restart, and exactly the share', () => {
  expect(() => feed(half(), run(50, true))).not.toThrow();
  expect(() => feed(half(), run(500, true), { from: 5000 })).not.toThrow();
  expect(() =>
    feed(
      half(),
      Array.from({ length: 5000 }, (_, n) => n % 2 === 1),
    ),
  ).not.toThrow();
  expect(() => feed(new RejectionLimit('input', 1), run(3000, true)).finish()).not.toThrow();
});

test('judges a short topic as a whole, if it was read from its start', () => {
  expect(() => feed(feed(half(), [true, true]), [false], { partition: 1 }).finish()).toThrow(/2 of 3 records/);
  expect(() => feed(feed(half(), [true]), [false], { partition: 1 }).finish()).not.toThrow();
  expect(() => feed(half(), [true, true], { from: 7 }).finish()).not.toThrow();
  expect(() => half().finish()).not.toThrow();
});
