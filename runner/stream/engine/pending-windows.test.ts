import { expect, it } from 'vitest';
import { inStatements } from './pending-windows.ts';

const endsOf = (sizes, picksBest, panes = 1) =>
  inStatements(
    sizes.map((rows, end) => ({ span: '', start: end - panes, end, rows })),
    1,
    picksBest,
  ).map((run) => run.map(({ end }) => end));

it('closes a large window alone, and keeps the order of results', () => {
  expect(endsOf([1, 20_000, 200_000, 200_000, 1, 1], false)).toEqual([[0, 1], [2], [3], [4, 5]]);
});

it('ranks all the small windows together, and each with many groups alone', () => {
  expect(endsOf([1, 20_000, 1, 20_000], true)).toEqual([[0, 2], [1], [3]]);
  expect(endsOf([1, 20_000, 1, 20_000], true, 24)).toEqual([[0, 1, 2, 3]]);
});
