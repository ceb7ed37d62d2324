import { expect, test } from 'vitest';
import { explainPlan } from './explain.ts';
import { usePlanner } from './testing/plan-of.ts';

const plan = usePlanner();
const mongodb = { servers: ['db:27017'], collection: 'a.t' };
const sources = [{ name: 's', columns: 'id integer, code varchar, n double' }];
const table = { name: 't', mongodb, columns: 'id bigint, name varchar, at_ timestamp, rate double' };
const specOf = (step, change = {}) => ({
  sources,
  tables: [{ ...table, lookup: 'live', ...change }],
  steps: [{ name: 'q', ...step }],
});

test.each([
  ['from t'],
  ['from t left join s using (id)'],
  ['from s full join t using (id)'],
  ['from t anti join s using (id)'],
  ['from s join t on t.id > s.id'],
  ['from s join t on t.id = s.id or t.name = s.code'],
  ['from s join t on t.id + 1 = s.id'],
  ['from s join t on t.id is not distinct from s.id'],
  ['from s join t on t.name = s.code collate nocase'],
  ['from s join t on t.id = (random() * 9)::integer'],
  ['select upper(code) as code from s order by (select max(rate) from t where name = code)'],
  ['from s positional join t'],
  ['from s asof join t using (id)'],
  ['from s join t t2(name, id) on t2.id = s.code'],
  ['from s join (from t order by rate limit 3) using (id)'],
  ['from s where id not in (select id from t)'],
  ['select id in (select id from t) from s'],
  ['from s where exists (from t where t.id = id)'],
  ['select (select count(*) from t) from s join t using (id)'],
  ['select (select name from t where t.id = max(s.id)) from s'],
  ['with recursive q(id) as (select 1::bigint union select t.id + 1 from q join t using (id)) from q'],
])('%s needs the whole table', async (sql) => {
  await expect(plan('BatchJob', specOf({ sql }))).rejects.toThrow(/any of its rows can matter.*remove "lookup: live"/);
});

test.each([
  ['from s join t on t.name = s.id', 'Cast the other side to varchar'],
  ['from s join t on t.id = s.n', 'Cast the other side to bigint'],
  ['with few as (from s limit 3) from few join t using (id)', 'Make those rows in a step before this one'],
  ['pivot t on name using count(*)', 'a pivot is given all its rows'],
])('%s is refused with its own fix', async (sql, fix) => {
  await expect(plan('BatchJob', specOf({ sql }))).rejects.toThrow(fix);
});

test('a list is asked for an element in one place, and is left on the server where that cannot show', async () => {
  const listed = (sql) => plan('BatchJob', specOf({ sql }, { columns: 'id bigint, tags varchar[]' }));
  const keyOf = async (sql) =>
    (await listed(sql)).plan.steps[0].lookUps.map(({ columns, inList }) => [...columns, inList?.keyAlone]);
  const once = 'from s, t, unnest(list_distinct(tags)) u(tag) where tag = code';
  expect(await keyOf(`select t.id ${once}`)).toEqual([['tags', true]]);
  expect(await keyOf(`select t.id ${once.replace('list_distinct', '')}`)).toEqual([['tags', false]]);
  expect(await keyOf(`select t.id, tags[1] ${once}`)).toEqual([['tags', false]]);
  expect(await keyOf(`select t.id ${once} and t.id = s.id`)).toEqual([['id', undefined]]);
  await expect(listed('from s, t, unnest(tags) u(tag) where tag = s.id')).rejects.toThrow(
    'Cast the other side to varchar',
  );
  await expect(listed('from s join t on code in t.tags join t b on b.id = t.id')).rejects.toThrow('only once');
  await expect(listed('from s join t on not list_contains(tags, code)')).rejects.toThrow('any of its rows can matter');
});

test('a refusal points at the table, and a file in its place is simply loaded', async () => {
  const sql = 'select $x, * from s, t';
  await expect(plan('BatchJob', { ...specOf({ sql }), params: { x: 1 } })).rejects.toMatchObject({
    findings: [{ offset: sql.length - 1 }],
  });
  const spec = specOf({ sql: 'from t' }, { mongodb: undefined, optional: true });
  expect((await plan('BatchJob', spec)).plan.steps[0].lookUps).toEqual([]);
});

test('lookup is refused where it would have no effect', () => {
  const file = { mongodb: undefined, file: { path: 't.csv' } };
  expect(() => plan('BatchJob', specOf({ sql: 'from s' }, file))).toThrow('only a database can be asked by key');
  expect(() => plan('BatchJob', specOf({ sql: 'from s' }, { refresh: '1m' }))).toThrow('Remove refresh');
});

test('a stream asks where its rows are read, and keeps the state that it had with a loaded table', async () => {
  const step = { sql: 'select name, count(*) from s join t using (id) group by name', windows: [{ size: '1m' }] };
  const live = await plan('StreamJob', specOf(step));
  expect(explainPlan(live.job, live.plan)).toMatch(
    /looks up t \(id, name\) from collection a.t, by id\n +shuffles partials/,
  );
  expect((await plan('StreamJob', specOf(step, { lookup: 'loaded' }))).plan.fingerprint).toBe(live.plan.fingerprint);
  await expect(plan('StreamJob', specOf({ sql: 'from t where id = 1' }))).rejects.toThrow('would run only once');
});

test.each([
  [
    "from t where 5 < id and name in ('a', $name) and rate between 0.5 and 2 and at_ >= '2026-01-01'",
    [
      ['id', '>', 5],
      ['name', '=', 'a', 'b'],
      ['rate', '>=', 0.5],
      ['rate', '<=', 2],
      ['at_', '>=', new Date('2026-01-01')],
    ],
  ],
  ["from t where id = 1 and name = 'a' union all from t x where x.name = 'a'", [['name', '=', 'a']]],
  ["from s join t on s.code = name where t.id = 1 and s.id = 2 and code = 'x'", [['id', '=', 1]]],
  ['select *, (select count(*) from t) from t where id = 1', []],
  ["from t where id = 1 or name = 'a'", []],
  ["from t where id < 1.5 and id < 9007199254740993 and name > 'a' and name = 7 and at_ < now()", []],
  ["from t where at_ = '2026-01-01 00:00:00.000001' and id in (1, null) and not rate = 1", []],
  ['from (from t order by rate limit 3) where id = 1', []],
  ['from s asof join t on s.n >= t.rate where t.id = 1', []],
  ['from s anti join t on code = name where id = 1', []],
])('%s gives the server the conditions %j', async (sql, expected) => {
  const planned = await plan('BatchJob', { ...specOf({ sql }, { lookup: 'loaded' }), params: { name: 'b' } });
  const { conditions = [] } = planned.plan.inputs.find(({ name }) => name === 't').shape;
  expect(conditions.map(({ column, operator, values }) => [column, operator, ...values])).toEqual(expected);
});
