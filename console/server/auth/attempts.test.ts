import { expect, it } from 'vitest';
import { Attempts } from './attempts.ts';

it('lets an address try again as its failures grow a minute old', () => {
  let now = 0;
  const attempts = new Attempts(() => now);
  for (; now < 10_000; now += 1000) attempts.begin('a');
  expect(() => attempts.begin('a')).toThrow('Try again in 50 s.');
  attempts.begin('b');
  now = 60_000;
  attempts.begin('a');
  expect(() => attempts.begin('a')).toThrow('Try again in 1 s.');
});

it('bounds the attempts of all addresses together', () => {
  const attempts = new Attempts(() => 0);
  for (let address = 0; address < 1000; address++) attempts.begin(`${address}`);
  expect(() => attempts.begin('new')).toThrow('Too many');
});
