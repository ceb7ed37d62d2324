import { expect, it } from 'vitest';
import { cassandraDefaults } from './defaults.ts';

it.each([
  ['4.1.9', '5.0', undefined],
  ['5.0.9', '5.0.2', undefined],
  ['5.0.9', '4.1.9', expect.stringContaining('may not read')],
  ['5.0.9', '6.0', expect.stringContaining('4.1 and 5.0')],
])('judges a change from %s to %s', (from, to, refusal) => {
  expect(cassandraDefaults.unsafeUpgrade(from, to)).toEqual(refusal);
});
