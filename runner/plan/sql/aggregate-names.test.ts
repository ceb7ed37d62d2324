import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../duck/database.ts';
import { aggregateFunctions } from './aggregate-names.ts';

test("lists every aggregate in DuckDB's catalogue", async () => {
  const database = await Database.open();
  onTestFinished(() => database.close());
  const rows = await database.rows(
    "select distinct function_name as name from duckdb_functions() where function_type = 'aggregate' order by name",
  );
  expect(aggregateFunctions).toEqual(rows.map(({ name }) => name));
});
