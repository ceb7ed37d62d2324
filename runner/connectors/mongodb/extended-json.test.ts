import fc from 'fast-check';
import { Binary, BSON, BSONRegExp, Code, Decimal128, Double, Long, MaxKey, ObjectId, Timestamp } from 'mongodb';
import { expect, test } from 'vitest';
import { documentJson, parseExtendedJson } from './extended-json.ts';
import { sizeOf, statementFor } from './upserts.ts';

fc.configureGlobal({ seed: 1 });

const name = fc.oneof(
  fc.string().filter((text) => !text.startsWith('$')),
  fc.nat(20).map(String),
  fc.constant('$ne'),
);
const { document } = fc.letrec<{ document: Map<string, unknown>; value: unknown }>((tie) => ({
  document: fc.array(fc.tuple(name, tie('value')), { maxLength: 4 }).map((fields) => new Map(fields)),
  value: fc.oneof(
    { depthSize: 'small' },
    fc.string({ unit: 'grapheme' }),
    fc.integer(),
    fc.double().map((number) => new Double(number)),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((number) => Long.fromBigInt(number)),
    fc.date({ noInvalidDate: true }),
    fc.tuple(fc.uint8Array(), fc.constantFrom(0, 128)).map(([bytes, subtype]) => new Binary(bytes, subtype)),
    fc.constantFrom<unknown>(
      null,
      true,
      new ObjectId(),
      new MaxKey(),
      new BSONRegExp('a"b', 'i'),
      new Code('f', { a: 1 }),
    ),
    fc.constantFrom<unknown>(
      Decimal128.fromString('1.50'),
      Decimal128.fromString('NaN'),
      new Timestamp({ t: 1, i: 2 }),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('document'),
  ),
}));

test('any document comes back from its JSON byte for byte', () => {
  fc.assert(
    fc.property(document, (fields) => {
      const bytes = Buffer.from(BSON.serialize(fields));
      const again = BSON.serialize(parseExtendedJson(documentJson(bytes)) as Map<string, unknown>);
      expect(Buffer.from(again).toString('hex')).toBe(bytes.toString('hex'));
    }),
    { numRuns: 500 },
  );
});

test('the size of a statement is never underestimated', () => {
  fc.assert(
    fc.property(document, fc.option(fc.nat(), { nil: undefined }), (fields, version) => {
      const statement = statementFor(fields, [], version);
      expect(sizeOf(statement)).toBeGreaterThanOrEqual(BSON.serialize(statement).length);
    }),
  );
});

test('a plain integer keeps its digits, and depth is bounded', () => {
  expect(parseExtendedJson(' [ 9007199254740993 ] ')).toEqual([Long.fromString('9007199254740993')]);
  expect(() => parseExtendedJson('['.repeat(5000))).toThrow(/nested more than/);
});
