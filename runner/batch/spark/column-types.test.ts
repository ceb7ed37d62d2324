import { expect, it } from 'vitest';
import { sharedTypeOf } from './column-types.ts';

it.each([
  ['HUGEINT', 'decimal(38,0)', 'decimal(38,0)'],
  ['TIMESTAMP_S[3][]', 'timestamp[][]', 'array<array<timestamp_ntz>>'],
  ["ENUM('a[]', 'b)')", 'varchar', 'string'],
  ['MAP(UUID, DECIMAL(9,2)[])', 'map(varchar, decimal(9,2)[])', 'map<string, array<decimal(9,2)>>'],
  [
    'STRUCT("a, ""b`" ENUM(\',\', \'(\'), t TIMESTAMP WITH TIME ZONE)[]',
    'struct("a, ""b`" varchar, "t" timestamptz)[]',
    'array<struct<`a, "b```: string, `t`: timestamp>>',
  ],
])('passes %s as %s', (type, duckdb, spark) => {
  expect(sharedTypeOf(type)).toEqual({ duckdb, spark });
});
