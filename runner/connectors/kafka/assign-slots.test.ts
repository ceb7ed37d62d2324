import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignSlots } from './assign-slots.ts';

const claim = (memberId: string, slots: number, owned: number[] = [], generationId = 1) => ({
  memberId,
  slots,
  owned,
  generationId,
});

test('deals fresh slots in turn, up to the largest number that any member named', () => {
  expect(Object.fromEntries(assignSlots([claim('b', 2), claim('a', 5)]))).toEqual({ a: [0, 2, 4], b: [1, 3] });
});

test('believes the later of two claims to a slot', () => {
  const shares = assignSlots([claim('a', 2, [0], 3), claim('b', 2, [0], 4)]);
  expect(Object.fromEntries(shares)).toEqual({ a: [1], b: [0] });
});

test('gives every slot once and evenly, in any order of members, whatever they claim', () => {
  const fields = fc.tuple(fc.nat(20), fc.array(fc.integer({ min: -1, max: 25 })), fc.nat(3));
  const property = fc.property(fc.array(fields, { minLength: 1 }), (members) => {
    const claims = members.map((rest, n) => claim(`m${n}`, ...rest));
    const shares = [...assignSlots(claims).values()];
    const total = Math.max(...claims.map(({ slots }) => slots));
    expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(total).keys()]);
    const sizes = shares.map((share) => share.length);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    expect(assignSlots(claims.toReversed())).toEqual(assignSlots(claims));
  });
  fc.assert(property, { seed: 1 });
});

test('shares the low slots evenly too when a member comes or goes, and keeps what it can', () => {
  const grown = assignSlots([claim('a', 8, [0, 1, 2, 3, 4, 5, 6, 7]), claim('b', 8)]);
  expect(Object.fromEntries(grown)).toEqual({ a: [0, 2, 4, 6], b: [1, 3, 5, 7] });
  const again = assignSlots([...[...grown].map(([memberId, owned]) => claim(memberId, 8, owned)), claim('c', 8)]);
  expect(Object.fromEntries(again)).toEqual({ a: [0, 4, 6], b: [1, 3, 7], c: [2, 5] });
  const shrunk = assignSlots([...again].slice(1).map(([memberId, owned]) => claim(memberId, 8, owned)));
  expect(Object.fromEntries(shrunk)).toEqual({ b: [1, 3, 4, 7], c: [0, 2, 5, 6] });
});
