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

test("moves only a newcomer's share, or a leaver's", () => {
  for (let slots = 0; slots <= 16; slots++) {
    for (let size = 2; size <= 6; size++) {
      const before = assignSlots(Array.from({ length: size }, (_, n) => claim(`m${n}`, slots)));
      const claims = [...before].map(([memberId, owned]) => claim(memberId, slots, owned));
      const grown = assignSlots([claim('a newcomer', slots), ...claims]);
      const shrunk = assignSlots(claims.slice(1));
      expect(grown.get('a newcomer')).toHaveLength(Math.floor(slots / (size + 1)));
      for (const { memberId, owned } of claims) expect(owned).toEqual(expect.arrayContaining(grown.get(memberId)));
      for (const [memberId, share] of shrunk) expect(share).toEqual(expect.arrayContaining(before.get(memberId)));
    }
  }
});
