import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Database } from '../duck/database.ts';
import { createInSlices, createSpilling } from './sliced-query.ts';

const { signal } = new AbortController();

describe('a query run a slice of its keys at a time', () => {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 1 });
    await database.run(`
      create table t as select nullif(i % 37, 0) as k, 'g' || i % 5 as g, nullif(i * 7919 % 101, 3) as x, i,
        [0.0::double, -0.0::double, 'nan'::double][i % 3 + 1] as f, ['a', 'A', 'b'][i % 3 + 1] as c from range(2000) r(i);
      set variable separator = '|'`);
  });
  afterAll(() => database.close());
  const rowsOf = async (query) => (await database.read(`select * from (${query})`)).getRowObjectsJson();

  it.each([
    'select k, list(x) from t group by k order by k',
    'select k, list(x) as xs from (from t order by i desc) group by 1 order by 1',
    'select g, k, median(x), quantile_disc(x, [0.25, 0.5]) as q from t where i > 10 group by all order by all',
    "select k % 4 as r, string_agg(distinct g, getvariable('separator') order by g desc) as s from t group by r order by r",
    'select k, list({x: x, i: i} order by x nulls first, i) filter (where x % 2 = 0) as l from t group by k order by k',
    'select k, count(*) as n from t group by k having median(x) > 49 order by sum(x) desc, k limit 5 offset 1',
    'select k, rank() over (order by median(x)) as r from t group by k qualify r < 9 order by k',
    'with a as (select g, k, median(x) as m from t group by all) select g, list(m order by k) from a group by g order by g',
    'with t as (from t where x < 9), u as (select g, list(i order by i) as l from t group by g) from u order by g',
    'select k, median(x) from t group by k union all select -1, median(x) from t group by g order by 1, 2',
    'select i from t where k in (select k from t group by k having median(x) > 50) order by i',
    'select abs(f) as f, count(*) as n from t group by t.f order by 1',
    'select k, list(x) as l from t where false group by k',
    'select distinct len(list(x)) as n from t group by k order by n',
  ])('gives the rows of %s', async (query) => {
    expect(await createInSlices(database, 'result', query, signal)).toBe(true);
    expect(await rowsOf('from result')).toEqual(await rowsOf(query));
    expect(await rowsOf("select table_name from duckdb_tables() where table_name like '%group%'")).toEqual([]);
  });

  it.each([
    'select list(x) from t',
    'select g, k, list(x) from t group by rollup (g, k)',
    'select c collate nocase as n, list(x) from t group by 1',
    'select (select median(x) from t as u where u.k = t.k group by u.k) from t',
    'select k, median(x) from t group by k using sample 10',
  ])('leaves %s alone', async (query) => {
    expect(await createInSlices(database, 'result', query, signal)).toBe(false);
  });
});

describe('a query whose groups outgrow the memory', () => {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 1, memoryBytes: 48 * 2 ** 20, rowGroupSize: 8192 });
    await database.run("create view t as select i % 20000 as k, repeat('x', 200) || i as text from range(400000) r(i)");
  });
  afterAll(() => database.close());

  it('finishes where DuckDB alone does not', async () => {
    const query = 'select k, len(list(text)) as texts from t group by k';
    await expect(database.run(query)).rejects.toThrow(/^Out of Memory/);
    await createSpilling(database, 'result', query, signal);
    expect(
      await database.rows('select texts::integer as texts, count(*)::integer as n from result group by 1'),
    ).toEqual([{ texts: 20, n: 20000 }]);
  });

  it('fails if one group alone does', async () => {
    const query = 'select k * 0 as none, len(list(text)) as texts from t group by 1';
    await expect(createSpilling(database, 'result', query, signal)).rejects.toThrow(/^Out of Memory/);
  });
});
