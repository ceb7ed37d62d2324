import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { checkJob, explainJob } from '../check.ts';
import { resolveJob } from './resolve.ts';
import { checkWatching } from './watching.ts';

const access = { tls: true, secret: 'prod', caSecret: 'ca' };
const posts = { servers: ['a:27017', 'b:27017'], collection: 'blog.posts' };
const counts = { servers: ['c:9042'], table: 'blog.counts' };
const spec = {
  sources: [{ name: 'posts', mongodb: { ...posts, ...access } }],
  steps: [{ name: 'counts', sql: 'select author, count(*) as n from posts group by author' }],
  sinks: [{ cassandra: { ...counts, ...access, consistency: 'all', dataCenter: 'east' }, key: ['author'] }],
};
const resolve = (overrides = {}, changes = {}, kind = 'BatchJob') =>
  resolveJob({ kind, metadata: { name: 'job' }, spec: { ...spec, ...changes } }, { overrides });
const placeOf = (url) => resolve({ inputs: [`posts=${url}`] }).sources[0].location;

test.each([
  ['mongodb://h/db/c', { kind: 'mongodb', servers: ['h:27017'], collection: 'db.c' }],
  ['MongoDB://h:1,[::1]/db/fs.files', { kind: 'mongodb', servers: ['h:1', '[::1]:27017'], collection: 'db.fs.files' }],
  ['cassandra://h,i:2/ks/t', { kind: 'cassandra', servers: ['h:9042', 'i:2'], table: 'ks.t' }],
])('%s is a place', (url, place) => {
  expect(placeOf(url)).toEqual({ ...place, fromEnvironment: true });
});

test.each([
  ['mongodb://h/db', 'Write mongodb://host:port/db/collection'],
  ['mongodb://h/db.c', 'Write mongodb://host:port/db/collection'],
  ['mongodb://h:70000/db/c', 'not the address of a collection'],
  ['cassandra://h/ks/a-b', 'Write cassandra://host:port/keyspace/table'],
  ['casandra://h/ks/t', 'Did you mean "cassandra"?'],
])('%s is refused', (url, message) => {
  expect(() => placeOf(url)).toThrow(message);
});

test.each(['mongodb://me:hunter2@h/db/c', 'cassandra://h/ks/t?password=hunter2'])('%s is not shown', (url) => {
  expect(() => placeOf(url)).toThrow(
    expect.toSatisfy((error) => /Set WEIR_\w+_USERNAME/.test(error.message) && !inspect(error).includes('hunter2')),
  );
});

test("a URL for the manifest's servers is let in as the manifest is", () => {
  const job = resolve({ inputs: ['posts=mongodb://b/blog/old'], output: 'cassandra://c/blog/copy' });
  expect(job.sources[0].location).toEqual({ kind: 'mongodb', servers: ['b:27017'], collection: 'blog.old', ...access });
  expect(job.sinks[0].location).toEqual({ kind: 'cassandra', ...spec.sinks[0].cassandra, table: 'blog.copy' });
  expect(job.sinks[0].key).toEqual(['author']);
  expect(resolve({ output: 'mongodb://a/blog/copy' }).sinks[0].location).toMatchObject(access);
});

test('a URL for other servers keeps the settings, and gets none of the credentials', () => {
  const job = resolve({ inputs: ['posts=mongodb://a,z/blog/posts'], output: 'cassandra://z/blog/counts' });
  expect(JSON.stringify(job)).not.toMatch(/"(prod|east|tls)"/);
  expect(job.sinks[0].location).toMatchObject({ consistency: 'all', fromEnvironment: true });
});

test('a database has no format and no records, unless it stands in for a place that has', () => {
  const extras = { format: { type: 'csv' }, fromRecord: { id: 'key' } };
  expect(() => resolve({}, { sources: [{ name: 'posts', mongodb: posts, ...extras }] })).toThrow(
    /Remove format.\n.*Remove fromRecord/,
  );
  expect(() => resolve({}, { sinks: [{ cassandra: counts, format: { type: 'csv' } }] })).toThrow('Remove format');
  const sources = [{ name: 'posts', kafka: { brokers: ['k:1'], topic: 't' }, ...extras }];
  expect(resolve({ inputs: ['posts=mongodb://h/db/c'] }, { sources }).sources[0].format).toEqual({});
});

test('a stream does not write to what it watches, and a batch may write to what it has read', () => {
  const sinks = [{ mongodb: { ...posts, servers: ['b:27017'] }, key: ['author'] }];
  const sources = [{ name: 'posts', mongodb: { ...posts, watch: true } }];
  expect(() => resolve({}, { sources, sinks }, 'StreamJob')).toThrow('would read its own results');
  expect(resolve({}, { sinks }).sinks).toHaveLength(1);
  expect(() => resolve({}, { sources })).toThrow('a BatchJob reads each input once');
  expect(() => resolve({}, { tables: [{ ...sources[0], name: 't' }] }, 'StreamJob')).toThrow('only a source');
});

test.each([
  ['in/', 'in/out/a.csv', true],
  ['in', 'input/a.csv', false],
  ['in/*.{csv,tsv}', './in/{window_start}.csv', true],
  ['in/*.csv', 'in/a.jsonl', false],
  ['in/*.csv', 'in/out/a.csv', false],
  ['in/**/*.csv', 'in/out/a.csv', true],
])('watching %s and writing %s is a loop: %s', (watched, written, isLoop) => {
  const sources = [{ specPath: [], columns: 'id integer', location: { kind: 'file', path: watched, watch: true } }];
  const sinks = [{ specPath: [], location: { kind: 'file', path: written } }];
  const complaints = [];
  checkWatching({ kind: 'stream', sources, tables: [], sinks }, (_, message) => complaints.push(message));
  expect(complaints).toHaveLength(Number(isLoop));
});

test('a file has no keys', () => {
  expect(() => resolve({}, { sinks: [{ file: { path: 'a.csv' }, key: ['author'] }] })).toThrow('Remove key.');
});

test('a URL stands in for a store, and gets none of its login', () => {
  const sinks = [{ mongodb: { store: 'blog', collection: 'blog.counts' } }];
  const { location } = resolve({ output: 'mongodb://h/db/c' }, { sinks }).sinks[0];
  expect(location).toEqual({ kind: 'mongodb', servers: ['h:27017'], collection: 'db.c', fromEnvironment: true });
});

test('a stream does not write to what it watches in a store', () => {
  const place = { store: 'blog', collection: 'blog.posts' };
  const sources = [{ name: 'posts', mongodb: { ...place, watch: true } }];
  const writingTo = (store) => resolve({}, { sources, sinks: [{ mongodb: { ...place, store } }] }, 'StreamJob');
  expect(() => writingTo('blog')).toThrow('would read its own results');
  expect(writingTo('copy').sinks).toHaveLength(1);
});

test('a name that kubectl has made a boolean is refused where two columns could be meant', async () => {
  const sinks = [{ mongodb: posts, key: [false] }];
  const job = resolve({}, { sources: [], steps: [{ name: 's', sql: 'select 1 as n, 2 as "no"' }], sinks });
  await expect(checkJob(job)).rejects.toThrow('YAML reads each of n and no as false. Put the name in quotes.');
});

test('check and explain ask no server', async () => {
  const mongodb = { ...posts, servers: ['127.0.0.1:1'] };
  const sinks = [{ mongodb: { ...mongodb, collection: 'blog.counts' } }];
  const [warning] = await checkJob(resolve({}, { sources: [{ name: 'posts', mongodb }], sinks }));
  expect(warning.message).toContain('the columns of "posts" are not known here');
  const job = resolve({}, { sources: [{ name: 'posts', mongodb, columns: 'author varchar, text varchar' }], sinks });
  expect(await explainJob(job)).toMatch(/posts \(author\) from collection blog.posts.*to collection blog.counts/s);
});
