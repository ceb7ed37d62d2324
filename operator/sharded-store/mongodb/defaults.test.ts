import { expect, it } from 'vitest';
import { mongoDefaults } from './defaults.ts';

it.each([
  ['6.0.5', '7.0'],
  ['8.0.20', '8.0.4'],
  ['8.0', '8.2.1'],
  ['8.2.1', '8.3'],
  ['8.0.20', '9.0'],
  ['8.3.1', '9.0'],
  ['9.0', '10.0'],
])('lets %s go to %s', (from, to) => {
  expect(mongoDefaults.unsafeUpgrade(from, to)).toBeUndefined();
});

it.each([
  ['6.0.5', '8.0.20', 'Go to 7.0 first'],
  ['7.0.9', '8.2', 'Go to 8.0 first'],
  ['8.2.1', '9.0', 'Go to 8.3 first'],
  ['8.0', '8.3', 'Go to 8.2 first'],
  ['8.0.20', '7.0', 'cannot read'],
  ['10.0', '9.0', 'cannot read'],
])('keeps %s from %s', (from, to, words) => {
  expect(mongoDefaults.unsafeUpgrade(from, to)).toContain(words);
});
