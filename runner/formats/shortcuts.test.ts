import fc from 'fast-check';
import { expect, test } from 'vitest';
import { literal } from '../duck/quote.ts';
import { parseColumnList } from './column-list.ts';
import { fromText } from './conversion.ts';
import { HandoverFile } from './handover-file.ts';
import { NumberColumn } from './number-column.ts';
import { shortcutFor } from './shortcuts.ts';
import { useHarness } from './testing/harness.ts';

const { database, valuesOf } = useHarness();

const integers = fc
  .tuple(
    fc.constantFrom('', '-'),
    fc.constantFrom(0, 4, 7, 8, 15, 16, 31, 32, 49, 53),
    fc.integer({ min: -20, max: 20 }),
  )
  .map(([sign, bits, step]) => `${sign}${2n ** BigInt(bits) + BigInt(step)}`);
const fractions = fc.stringMatching(/^-?\d{1,9}(\.\d{1,9})?$/);
const instants = fc
  .tuple(fc.integer({ min: -400, max: 48_000 }), fc.nat(86_399_999))
  .map(([day, time]) => new Date(day * 86_400_000 + time));
const isoTimes = fc
  .tuple(
    fc.oneof(
      instants,
      fc.nat(70_000).map((time) => new Date(time)),
    ),
    fc.constantFrom('', '.5', '$&', '$&7', '$&789', '$&7891'),
    fc.constantFrom('Z', '', '+00:00', '-03:30', '+23:59'),
  )
  .map(([time, fraction, zone]) => time.toISOString().replace(/\.\d+/, fraction).replace('Z', zone));
const times = fc.oneof(
  isoTimes,
  isoTimes,
  instants.map((time) => String(time.getTime())),
  instants.map((time) => time.toISOString().replace(/\D/g, '')),
);

test.each([
  ...['tinyint', 'smallint', 'integer', 'bigint'].flatMap((type) => [
    [type, integers] as const,
    [`u${type}`, integers] as const,
  ]),
  ...['double', 'decimal(4, 1)', 'decimal(12, 0)', 'decimal(18, 3)', 'decimal(38, 10)'].map(
    (type) => [type, fractions] as const,
  ),
  ['boolean', fc.constantFrom('true', 'false', '0', '1')],
  ['date', instants.map((time) => time.toISOString().slice(0, 10))],
  ['timestamp', times],
  ['timestamptz', times],
])('the shortcut for %s agrees with the conversion wherever it gives a value', async (name, wellFormed) => {
  const { type } = (await parseColumnList(database(), `x ${name}`, [])).columns[0];
  const damaged = fc
    .tuple(wellFormed, fc.nat(32), fc.constantFrom(0, 1, 1, 4, 40), fc.constantFrom('', ...'012369 .:-+TZxe'))
    .map(([text, place, cut, insertion]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + insertion + text.slice(at + cut);
    });
  const texts = fc.sample(fc.oneof(wellFormed, damaged, damaged), { numRuns: 5000, seed: 1 });
  const { read, storage } = shortcutFor(type);
  const numbers = new Float64Array(texts.length);
  for (const [row, text] of texts.entries()) {
    const view = new DataView(Uint8Array.from(Buffer.from(text)).buffer);
    if (!read(view, 0, text.length, numbers, row)) numbers[row] = Number.NaN;
  }
  const values = new NumberColumn(storage).fill(numbers);
  const file = new HandoverFile(database().scratch).write(texts.length, [{ name: 'number', values }]);
  const rows = `(select unnest(from_json(${literal(JSON.stringify(texts))}, '["varchar"]')) as text) positional join ${file}`;
  const differs = `(${fromText(type, 'text')})::varchar is distinct from number::${name}::varchar`;
  const [[count, differing]] = await valuesOf(
    `select count(*), list(text) filter (${differs}) from ${rows} where number is not null`,
  );
  expect(differing).toBeNull();
  expect(count).toBeGreaterThan(200);
});
