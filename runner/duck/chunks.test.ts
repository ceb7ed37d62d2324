import { BIGINT, BOOLEAN, DOUBLE, INTEGER, JSDuckDBValueConverter, TIMESTAMP, VARCHAR } from '@duckdb/node-api';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { ChunkReader } from './chunk-reader.ts';
import { ChunkWriter } from './chunk-writer.ts';
import { Database } from './database.ts';

const database = await Database.open({ threads: 1, rowGroupSize: 2048, lockdown: { files: [] } });
afterAll(() => database.close());

it('writes and reads whole vectors as the driver does single values', async () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary-ascii', maxLength: 14 }),
    fc.string({ unit: 'grapheme', maxLength: 8 }),
    fc.nat(9000).map((length) => 'é'.repeat(length)),
  );
  const cells = [
    text,
    fc.boolean(),
    fc.integer(),
    fc.oneof(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    fc.double(),
    fc.maxSafeInteger(),
  ];
  const types = [VARCHAR, BOOLEAN, INTEGER, BIGINT, DOUBLE, TIMESTAMP];
  const reader = new ChunkReader();
  const writer = new ChunkWriter(database, types);
  const row = fc.tuple(...cells.map((cell) => fc.option(cell)));
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1 }),
    fc.constantFrom(1, 70, 2100),
    async (some, count) => {
      const rows = Array.from({ length: count }, (_, index) => some[index % some.length]);
      const columns = types.map((_, column) => rows.map((values) => values[column]));
      await database.run(`create or replace table cells (${types.map((type, column) => `c${column} ${type}`)})`);
      await writer.append('cells', columns);

      const [quick, slow, bytes, integers] = [types.map(() => []), types.map(() => []), [], []];
      for await (const { chunk } of database.stream('from cells', count)) {
        for (const [column, type] of types.entries()) {
          quick[column].push(...reader.values(chunk, column, type));
          slow[column].push(...chunk.convertColumnValues(column, JSDuckDBValueConverter));
        }
        integers.push(...reader.integers(chunk, 3));
        bytes.push(...reader.bytes(chunk, 0));
      }
      const read = { 3: BigInt, 5: (micros) => new Date(Number(BigInt(micros) / 1000n)) };
      const given = columns.map((values, column) =>
        values.map((cell) => (cell === null ? null : (read[column]?.(cell) ?? cell))),
      );
      expect(slow).toEqual(given);
      expect(quick).toEqual(given);
      expect(integers.map((cell) => (cell === null ? null : BigInt(cell)))).toEqual(given[3]);
      expect(bytes.map((latin1) => latin1 && Buffer.from(latin1, 'latin1').toString())).toEqual(given[0]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

it('does not take a failure in the middle of a stream for its end', async () => {
  const read = async () => {
    for await (const _ of database.stream("select if(i < 900000, i, error('no')) from range(1000000) t(i)", 1e6));
  };
  await expect(read()).rejects.toThrow(/gave \d+ of 1000000 rows/);
});
