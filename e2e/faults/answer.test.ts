import { expect, it } from 'vitest';
import { differences } from './answer.ts';

it('tells lost rows from repeated ones, and lets only the foreign sink repeat', () => {
  const expected = { rows: ['a', 'b'], totals: ['a'], copies: ['a', 'b'] };
  expect(differences(expected, { rows: ['b', 'a'], totals: ['a'], copies: ['a', 'b', 'a'] })).toEqual([]);
  expect(differences(expected, { rows: ['a', 'a'], copies: ['b', 'b'] })).toEqual([
    'rows: 1 of 2 rows lost, such as "b"',
    'rows: 1 of 2 rows repeated or wrong, such as "a"',
    'totals: 1 of 1 rows lost, such as "a"',
    'copies: 1 of 2 rows lost, such as "a"',
  ]);
});
