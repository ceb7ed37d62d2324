import { expect, test } from 'vitest';
import { usePlanner } from './testing/plan-of.ts';

const plan = usePlanner();
const mongodb = { servers: ['db:27017'], collection: 'a.t' };

async function countedBy(queries: string[], columns = 'id integer, a integer[], b varchar[], name varchar') {
  const steps = queries.map((sql, at) => ({ name: `q${at}`, sql }));
  const planned = await plan('BatchJob', { sources: [{ name: 't', mongodb, columns }], steps });
  return planned.plan.inputs[0].shape.counted ?? [];
}

test.each([
  ['select id, coalesce(len(a), 0) as a, len(name) from t', ['a']],
  ['select sum(array_length(x.a)), max(length(B)) from t x where len(a) > 1', ['a', 'b']],
  ['with n as (select len(a) as size, b from t) select size, b[1] from n', ['a']],
  ['select b[len(a)] from t where len(a) = 2 and len(b) > 0', ['a']],
  ['select len(a), a[1] from t', []],
  ['select *, len(a) from t', []],
  ['select t, len(a) from t', []],
  ["select len(a), columns('a') from t", []],
  ['select len(a) from t group by a', []],
  ['select len(a) from t join t u using (a)', []],
  ['select len(a), (select max(x) from unnest(a) u(x)) from t', []],
  ['select len(a) from (select list_distinct(a) as a from t)', []],
  ['select len(a) from (select list_distinct(a) as a from t) semi join t on true', []],
  ['select id from (select id, list_distinct(a) as a from t order by len(a) limit 1)', []],
  ['select len(a) from t x(id, b, a) where b[1] = 1', []],
])('%s needs only the length of %j', async (sql, expected) => {
  expect(await countedBy([sql])).toEqual(expected);
});

test('a list is read whole if another step or a check looks into it', async () => {
  expect(await countedBy(['select len(a) + len(b) as n from t', 'select n, a[1] from q0, t'])).toEqual(['b']);
  expect(await countedBy(['select len(a) from t'], 'a integer[] check (a[1] > 0)')).toEqual([]);
});
