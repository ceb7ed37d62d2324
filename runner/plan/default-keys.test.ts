import { expect, test } from 'vitest';
import { usePlanner } from './testing/plan-of.ts';

const plan = usePlanner();
const mongodb = { servers: ['db:27017'], collection: 'a.b' };
const cassandra = { servers: ['db:9042'], table: 'a.b' };
const columns = 'Author varchar, topic varchar, n integer, tags varchar[]';
const grouped = 'select author, topic, count(*) as posts from s group by author, topic';

async function keyOf(queries, { windows = undefined, sink = { mongodb } } = {}) {
  const steps = [queries].flat().map((sql, index) => ({ name: `q${index}`, sql, ...(index === 0 && { windows }) }));
  const spec = { sources: [{ name: 's', columns }], steps, sinks: [sink] };
  return (await plan(windows ? 'StreamJob' : 'BatchJob', spec)).job.sinks[0].key;
}

test.each([
  [grouped, ['Author', 'topic']],
  ['select lower(author) as who, sum(n) from s group by all order by 2 limit 3', ['who']],
  ["select 'x' as kind, s.topic, max(n) from s group by 1, topic having count(*) > 1", ['topic']],
  ['select distinct topic, unnest(tags) as tag from s', ['topic', 'tag']],
  ['select distinct on (topic) * from s order by topic, n', ['topic']],
  ['select topic from s union select author from s', ['topic']],
  ['select count(*) as posts from s', []],
  ['select n as _id, topic from s', ['_id']],
  [`with g as (${grouped}) select g.topic as t, author as a from g where posts > 1`, ['a', 't']],
  [
    [grouped, 'select * exclude (posts), rank() over (order by posts) from q0'],
    ['Author', 'topic'],
  ],
  [
    [grouped, 'select q0.* from q0 semi join s using (topic)'],
    ['Author', 'topic'],
  ],
])('%s has the key %j', async (queries, key) => {
  expect(await keyOf(queries)).toEqual(key);
});

test.each([
  ['select * from s'],
  ['select author, count(*) from s group by author, topic'],
  ['select author, topic, count(*) from s group by rollup (author, topic)'],
  ['select topic, unnest(list(n)) from s group by topic'],
  ['select upper(topic) as topic, count(*) from s group by s.topic'],
  ['select topic from s union all select author from s'],
  ['select count(*) over () as posts from s'],
  [`with g(posts, author, topic) as (${grouped}) select author, topic from g`],
  [[grouped, 'select * replace (lower(topic) as topic) from q0']],
  [[grouped, 'select author, posts as topic from q0']],
  [[grouped, 'select q0.* from q0 join s using (topic)']],
])('%s has none', async (queries) => {
  await expect(keyOf(queries)).rejects.toThrow('Name those that identify a row, as in "key: [id]"');
});

test('the window is part of the key, and the span if there are several', async () => {
  const bounds = ['window_start', 'window_end'];
  const one = { windows: [{ size: '1m' }] };
  expect(await keyOf(grouped, one)).toEqual([...bounds, 'Author', 'topic']);
  expect(await keyOf('select count(*) from s', { windows: [{ size: '1m' }, { size: '1h' }] })).toEqual([
    'span',
    ...bounds,
  ]);
  expect(await keyOf([grouped, 'select window_end as till, author, topic from q0'], one)).toEqual([
    'till',
    'Author',
    'topic',
  ]);
  await expect(keyOf([grouped, 'select author, topic from q0'], one)).rejects.toThrow('needs a key');
  await expect(keyOf('select min(n) as window_start, max(n) as window_end from s', one)).rejects.toThrow('needs a key');
});

test('a session is told by its bounds and its key', async () => {
  const sessions = { windows: [{ gap: '1m' }] };
  expect(await keyOf(grouped, sessions)).toEqual(['window_start', 'window_end', 'Author', 'topic']);
  await expect(keyOf(`select count(*) from (${grouped})`, sessions)).rejects.toThrow('needs a key');
  await expect(keyOf('select distinct count(*) from s group by topic', sessions)).rejects.toThrow('needs a key');
});

test("the sink's columns must hold the key, and its own key stands", async () => {
  await expect(keyOf(grouped, { sink: { mongodb, columns: ['topic', 'posts'] } })).rejects.toThrow(
    'differ in author, topic: add those to its columns',
  );
  expect(await keyOf(grouped, { sink: { mongodb, key: ['posts'] } })).toEqual(['posts']);
});

test("Cassandra is left to its table's primary key, and a topic gets no key", async () => {
  expect(await keyOf(grouped, { sink: { cassandra } })).toEqual(['Author', 'topic']);
  expect(await keyOf('select * from s', { sink: { cassandra } })).toBeUndefined();
  expect(await keyOf('select count(*) from s', { sink: { cassandra } })).toBeUndefined();
  expect(await keyOf(grouped, { sink: { kafka: { brokers: ['k:1'], topic: 't' } } })).toBeUndefined();
});

test("a stream's state belongs to the collection or table that it was made from", async () => {
  const steps = [{ name: 'q', sql: grouped, windows: [{ size: '1m' }] }];
  const places = [{ file: { path: 'a' } }, { mongodb }, { mongodb: { ...mongodb, collection: 'a.c' } }, { cassandra }];
  const prints = [];
  for (const place of [...places, { mongodb: { ...mongodb, servers: ['moved:1'] } }]) {
    prints.push((await plan('StreamJob', { sources: [{ name: 's', columns, ...place }], steps })).plan.fingerprint);
  }
  expect(new Set(prints).size).toBe(4);
  expect(prints[4]).toBe(prints[1]);
});
