import { expect, test } from 'vitest';
import { holdsDoubtfulPoint } from './doubtful-point.ts';

test('it agrees with its definition on every short text', () => {
  const definition = /(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?!\d)/;
  const upTo = (length: number): string[] =>
    length === 0 ? [''] : ['', ...upTo(length - 1).flatMap((text) => [...'09.,;'].map((next) => text + next))];
  const texts = upTo(4).flatMap((before) =>
    ['', '12', '123', '123;', '1234', '123.456'].map((after) => `${before}.${after}`),
  );
  expect(texts.filter((text) => holdsDoubtfulPoint(Buffer.from(text)))).toEqual(
    texts.filter((text) => definition.test(text)),
  );
});
