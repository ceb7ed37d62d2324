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
