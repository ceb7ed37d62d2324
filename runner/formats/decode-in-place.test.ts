import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readNumbers } from '../duck/numbers.ts';
import { parseColumnList } from './column-list.ts';
import { HandoverFile } from './handover-file.ts';
import { RecordDecoder } from './record-decoder.ts';
import { linesOf, useHarness, votes } from './testing/harness.ts';

const { database, decode, valuesOf } = useHarness();

test('rows left in their file are those that a table would hold, batch after batch', async () => {
  const usual = fc.record(
    {
      tconst: fc.string({ unit: 'grapheme' }),
      score: fc.nat(10),
      time: fc.constantFrom('2026-01-31T12:00:00.5Z', '2026-01-31 12:00:01+02:00', 1_700_000_000, null),
    },
    { requiredKeys: ['tconst', 'score'] },
  );
  const unusual = [
    { score: 11 },
    { score: null },
    { score: '7.0' },
    { tconst: null },
    { time: '1960-01-01' },
    { time: 'x' },
  ];
  const batches = fc
    .tuple(
      fc.array(usual, { maxLength: 40, size: 'max' }),
      fc.option(fc.constantFrom(...unusual), { freq: 2 }),
      fc.boolean(),
    )
    .map(([rows, change, isDamaged]) => [
      ...(isDamaged ? ['{"tconst":'] : []),
      ...(change ? [JSON.stringify({ tconst: 'a', score: 1, ...change })] : []),
      ...rows.map((row) => JSON.stringify(row)),
    ]);
  const list = await parseColumnList(database(), votes, []);
  const used = list.columns.map(({ name }) => name);
  const decoder = new RecordDecoder(database(), {
    ...list,
    name: 'votes',
    format: {},
    aliases: {},
    maxRejected: 1,
    used,
  });
  const file = new HandoverFile(database().scratch);
  let inPlace = 0;
  for (const values of fc.sample(batches, { numRuns: 30, seed: 1 })) {
    const { relation, rejections, microsecondsOf } = await decoder.decodeInPlace([linesOf(values)], file, 'stored');
    expect({ rejections, rows: await valuesOf(`from ${relation}`) }).toEqual(await decode(votes, values));
    if (!microsecondsOf) continue;
    inPlace++;
    expect(microsecondsOf('time')).toEqual(await readNumbers(database(), 'select epoch_us(time)::double from decoded'));
  }
  expect(inPlace).toBeGreaterThan(5);
  expect(inPlace).toBeLessThan(25);
});
