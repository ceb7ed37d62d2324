import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeState, encodeState } from './state-codec.ts';

it('stores a text or a number as the bytes of its JSON', () => {
  const value = fc.oneof(
    fc.string({ unit: 'binary-ascii', maxLength: 4 }),
    fc.string({ unit: 'binary' }),
    fc.integer(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => !Object.is(number, -0)),
  );
  const property = fc.property(value, (state) => {
    expect(encodeState(state)).toBe(Buffer.from(JSON.stringify(state)).toString('latin1'));
    expect(decodeState(encodeState(state))).toBe(state);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
