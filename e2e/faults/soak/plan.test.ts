import { expect, it } from 'vitest';
import { firstWorkers, kindsIn, planRounds } from './plan.ts';

const kindsOf = (rounds) =>
  rounds.flatMap((round, index) => kindsIn(round, rounds[index - 1]?.workers ?? firstWorkers));

it.each([1, 15, 200])('plans exactly %i faults, the same for the same seed', (total) => {
  for (let seed = 1; seed <= 20; seed++) {
    expect(kindsOf(planRounds(seed, total))).toHaveLength(total);
    expect(planRounds(seed, total)).toEqual(planRounds(seed, total));
  }
});

it('has every kind of fault in a full run, and another run for another seed', () => {
  expect(new Set(kindsOf(planRounds(1, 200))).size).toBe(15);
  expect(planRounds(2, 200)).not.toEqual(planRounds(1, 200));
});
