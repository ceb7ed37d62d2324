import { INTEGER, TIMESTAMP } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { literal } from '../duck/quote.ts';
import { fromText } from './conversion.ts';
import { shortcutFor } from './shortcuts.ts';
import { useHarness } from './testing/harness.ts';

const { valuesOf } = useHarness();

const times = fc
  .tuple(fc.integer({ min: -400, max: 48_000 }), fc.nat(86_399_999), fc.constantFrom('', '7', '789', '7891'))
  .map(([day, time, more]) => new Date(day * 86_400_000 + time).toISOString().replace('Z', `${more}Z`));

test.each([
  [INTEGER, fc.integer().map(String)],
  [TIMESTAMP, times],
])('the shortcut for %s agrees with the conversion wherever it gives a value', async (type, wellFormed) => {
  const damaged = fc
    .tuple(wellFormed, fc.nat(26), fc.constantFrom(0, 1, 1, 4, 30), fc.constantFrom('', ...'012369 .:-+TZx'))
    .map(([text, place, cut, insertion]) => text.slice(0, place) + insertion + text.slice(place + cut));
  const shortcut = shortcutFor(type);
  const read = fc
    .sample(fc.oneof(wellFormed, damaged, damaged), 10_000)
    .map((text) => ({ text, number: shortcut.read(Buffer.from(text), 0, text.length) }))
    .filter(({ number }) => !Number.isNaN(number));
  expect(read.length).toBeGreaterThan(500);
  const rows = `unnest(from_json(${literal(JSON.stringify(read))}, '[{"text": "varchar", "number": "double"}]'), recursive := true)`;
  const differing = `from (select ${rows}) where (${fromText(type, 'text')}) is distinct from ${shortcut.value('number')}`;
  expect(await valuesOf(differing)).toEqual([]);
});
