import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Fields, Kind } from './fields.ts';
import { JsonScanner } from './json-scanner.ts';

fc.configureGlobal({ seed: 1 });

function scan(scanner: JsonScanner, text: string) {
  const fields = new Fields();
  // What follows the record would complete many a broken one, and must not be looked at.
  const bytes = Buffer.from(`${text}1"}]}`);
  if (scanner.scan(bytes, 0, Buffer.byteLength(text), fields) !== undefined) return undefined;
  return Object.fromEntries(
    fields.texts(bytes).map((value, index) => {
      const key = JSON.parse(`"${bytes.toString('utf8', fields.keyStarts[index], fields.keyEnds[index])}"`);
      return [key, [Kind.string, Kind.escaped].includes(fields.kinds[index]) ? value : JSON.parse(value)];
    }),
  );
}

function parse(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

test('agrees with JSON.parse, also on damaged objects', () => {
  const objects = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }), { maxKeys: 4 });
  const damage = fc.constantFrom('', ...'{}[]",:\\0-.eu \n\t');
  fc.assert(
    fc.property(objects, fc.nat(1), fc.nat(), fc.nat(2), damage, (object, indent, place, cut, insertion) => {
      const whole = JSON.stringify(object, null, indent);
      const characters = [...whole];
      characters.splice(1 + (place % characters.length), cut, insertion);
      // The scanner remembers the first object, so the others also try the path for objects that are alike.
      const scanner = new JsonScanner();
      for (const text of [
        whole,
        whole,
        characters.join(''),
        [...whole].slice(0, 1 + (place % whole.length)).join(''),
      ]) {
        expect(JSON.stringify(scan(scanner, text))).toBe(JSON.stringify(parse(text)));
      }
    }),
    { numRuns: 3000 },
  );
});

test('knows many layouts at once, and finds the same in each as a scanner that knows none', () => {
  const value = fc.constantFrom('0', '-1', '12', '1.5', '1e3', '""', '"é"', '"a\\"b"', 'null', 'true', 'false', '[{}]');
  const member = (key: string) =>
    fc.option(
      fc.tuple(fc.constantFrom(':', ':', ':', ': '), value).map(([colon, text]) => `"${key}"${colon}${text}`),
      { freq: 3 },
    );
  const always = Array.from({ length: 20 }, (_, index) => `"k${index}":${index}`);
  const objects = fc
    .tuple(fc.tuple(...['', 'a', 'a long key, first of two', 'a long key, other of two'].map(member)), fc.boolean())
    .map(([members, isWide]) => `{${[...members.filter(Boolean), ...(isWide ? always : [])].join()}}`);
  const oneOffs = fc.nat().map((id) => `{"id${id}":1}`);
  const scanner = new JsonScanner();
  const keysOf = new Map<object, string>();
  let known = 0;
  const sample = (texts: fc.Arbitrary<string>, numRuns: number) => fc.sample(texts, { numRuns, seed: 1 });
  for (const text of [...sample(objects, 3000), ...sample(oneOffs, 9000), ...sample(objects, 100)]) {
    const [bytes, fields, expected] = [Buffer.from(text), new Fields(), new Fields()];
    expect(scanner.scan(bytes, 0, bytes.length, fields)).toBeUndefined();
    if (!fields.sameKeys) continue;
    known++;
    new JsonScanner().scan(bytes, 0, bytes.length, expected);
    const places = ({ count, starts, ends, kinds, keyStarts, keyEnds }: Fields) =>
      [starts, ends, kinds, keyStarts, keyEnds].map((numbers) => numbers.subarray(0, count).join()).join(' ');
    expect(places(fields)).toBe(places(expected));
    const keys = JSON.stringify(Object.keys(JSON.parse(text)));
    if (!keysOf.has(fields.sameKeys)) keysOf.set(fields.sameKeys, keys);
    expect(keysOf.get(fields.sameKeys)).toBe(keys);
  }
  expect(known).toBeGreaterThan(2500);
});
