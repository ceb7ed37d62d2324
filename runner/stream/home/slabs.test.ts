import { expect, test } from 'vitest';
import { Slabs } from './slabs.ts';

test('keeps a fetch whole while the next is filled, and gives its memory to the one after', () => {
  const slabs = new Slabs(1000);
  const first = slabs.next();
  const answers = [first(10).fill(1), first(10).fill(2), first(100_000).fill(3)];
  slabs.next()(20).fill(4);
  expect(answers.map((answer) => [...new Set(answer)])).toEqual([[1], [2], [3]]);
  expect(slabs.next()(10).buffer).toBe(answers[0].buffer);
});
