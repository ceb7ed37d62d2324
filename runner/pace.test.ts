import { expect, it } from 'vitest';
import { Pace } from './pace.ts';

/** The last turn of many, when each takes all that the pace allows. */
function settle(pace, fixedMs, eachMs) {
  for (let turn = 0; turn < 50; turn++) pace.record(pace.limit, fixedMs + eachMs * pace.limit);
  return { rows: pace.limit, ms: fixedMs + eachMs * pace.limit };
}

it('takes the most of cheap work', () => {
  expect(settle(new Pace(256, 100_000), 10, 0.001).rows).toBe(100_000);
});

it('takes about a second of costly work, also when it turns costly', () => {
  const pace = new Pace(256, 100_000);
  settle(pace, 10, 0.001);
  expect(settle(pace, 10, 5).ms).toBeCloseTo(1000, -2);
});

it.each([1100, 5000])('does not starve under a fixed cost of %d ms, and follows its end', (fixedMs) => {
  const pace = new Pace(256, 100_000);
  settle(pace, 10, 0.001);
  expect(settle(pace, fixedMs, 0.001).rows).toBe(100_000);
  expect(settle(pace, 10, 5).ms).toBeLessThan(2.1 * fixedMs);
});

it('is not shrunk by turns that had little to do', () => {
  const pace = new Pace(5000, 100_000);
  pace.record(1, 30);
  expect(pace.limit).toBe(5000);
});
