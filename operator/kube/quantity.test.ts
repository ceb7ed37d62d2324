import { expect, test } from 'vitest';
import { amountOf } from './quantity.ts';

test.each([
  ['1.5Gi', 1_610_612_736],
  ['1G', 1e9],
  ['250m', 0.25],
  ['12e3', 12_000],
  ['2E', 2e18],
  [2, 2],
  ['1GB', Number.NaN],
  ['', Number.NaN],
])('%s is %d', (quantity, amount) => {
  expect(amountOf(quantity)).toBe(amount);
});
