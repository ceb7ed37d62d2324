import fc from 'fast-check';
import { BSON } from 'mongodb';
import { expect, test } from 'vitest';
import { Elements } from './elements.ts';
import { NameCache } from './name-cache.ts';

test('names are told apart in any order, also those that begin alike or end a buffer', () => {
  const name = fc.string({ unit: fc.constantFrom('a', 'b', 'é'), maxLength: 9 });
  const fields = fc.uniqueArray(fc.tuple(name, fc.constantFrom(null, 1, 'text')), { selector: ([key]) => key });
  fc.assert(
    fc.property(fc.array(fields, { maxLength: 60, size: 'max' }), (documents) => {
      const cache = new NameCache((found) => found);
      for (const entries of documents) {
        const bytes = Buffer.from(BSON.serialize(new Map(entries)));
        const [field, view] = [new Elements(bytes), new DataView(bytes.buffer, bytes.byteOffset, bytes.length)];
        const names = [...entries, 'the end'].map((_, position) => cache.next(field, view, position));
        expect(names).toEqual([...entries.map(([key]) => key), undefined]);
      }
    }),
    { seed: 1 },
  );
});
