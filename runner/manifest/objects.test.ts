import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { secretNames } from '../../crds/kafka-places.ts';
import { deadLettersBesideResults } from '../dead-letter-file.ts';
import { resolveJob } from './resolve.ts';

const access = { endpoint: 'http://minio:9000', region: 'auto', secret: 'lake' };
const specWith = (file, fields = {}) => ({
  sources: [{ name: 'ids', file, columns: 'id integer', ...fields }],
  steps: [{ name: 'all', sql: 'from ids' }],
  sinks: [{ file: { path: 's3://lake/out/{window_start}.csv', ...access } }],
  state: { kafka: { brokers: ['kafka:9092'] } },
});
const resolve = (spec, overrides = {}) =>
  resolveJob({ kind: 'StreamJob', metadata: { name: 'job' }, spec }, { overrides });
const watched = { path: 's3://lake/in/', watch: true, settle: '2s', ...access };

test.each([
  ['s3://lake/new/', { path: 's3://lake/new/', watch: true, settle: 2000, ...access }],
  ['S3A://lake/a@b?.csv', { path: 's3://lake/a@b?.csv', watch: true, settle: 2000, ...access }],
  ['s3://lake/one.csv', { path: 's3://lake/one.csv', ...access }],
  ['s3://other', { path: 's3://other/', watch: true, settle: 2000 }],
  ['sample.csv', { path: 'sample.csv' }],
])('%s keeps what suits it of the place that it replaces', (where, place) => {
  expect(resolve(specWith(watched), { inputs: [`ids=${where}`] }).sources[0].location).toEqual({
    kind: 'file',
    ...place,
  });
});

test("a prefix as the output takes the sink's file name, and holds no dead letters", () => {
  const job = resolve(specWith(watched), { output: 's3://lake/trial/' });
  expect(job.sinks[0].location).toEqual({ kind: 'file', path: 's3://lake/trial/{window_start}.csv', ...access });
  expect(deadLettersBesideResults(job)).toBeUndefined();
});

test.each([
  [specWith({ path: 's3:///key' }), 'this names no bucket'],
  [specWith({ path: 's3://minio:9000/lake/key' }), 'The server goes in endpoint'],
  [specWith({ path: 'in/', secret: 'lake' }), 'secret is for an s3:// path'],
  [specWith({ path: 'in/', settle: '1s' }), 'Add watch: true'],
  [specWith(watched, { columns: undefined }), 'Declare them in columns'],
])('a wrong place is refused: %#', (spec, message) => {
  expect(() => resolve(spec)).toThrow(message);
});

test('keys in a URL are refused, and not shown', () => {
  expect(() => resolve(specWith(watched), { inputs: ['ids=s3://me:hunter2@lake/a.csv'] })).toThrow(
    expect.toSatisfy((error) => /names no bucket/.test(error.message) && !inspect(error).includes('hunter2')),
  );
});

test("a bucket's Secret is mounted", () => {
  expect(secretNames(specWith(watched))).toEqual(['lake']);
});
