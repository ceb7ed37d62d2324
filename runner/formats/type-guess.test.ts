import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Fields, Kind } from './fields.ts';
import { TypeGuess } from './type-guess.ts';

function typeOf(text: string): string {
  const [guess, fields] = [new TypeGuess(), new Fields()];
  fields.push(0, text.length, Kind.plain);
  guess.add(Buffer.from(text), fields, 0);
  return String(guess.type());
}

test('a time has the same type with a space before it, which keeps it from the shortcut', () => {
  const day = /(19[67]|20[029]|210)\d-[01]\d-[0-3]\d/.source;
  const time = /[T x][0-2]\d:[05-6]\d(:[05-6]\d(\.\d{0,7})?)?(Z|[+-][02]\d(:?[06]0)?)?/.source;
  const types = new Set<string>();
  const property = fc.property(fc.stringMatching(new RegExp(`^${day}(${time})?$`)), (text) => {
    types.add(typeOf(text));
    expect(typeOf(text)).toBe(typeOf(` ${text}`));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect([...types].sort()).toEqual(['DATE', 'TIMESTAMP', 'VARCHAR']);
});
