import { expect, it } from 'vitest';
import { jobOf } from '../../../runner/manifest/testing/job-of.ts';
import { trialJob } from './trial-job.ts';

const real = { brokers: ['real:9092'] };
const job = jobOf('StreamJob', {
  sources: [{ name: 'votes', kafka: { ...real, topic: 'votes' }, columns: 'id integer' }],
  steps: [{ name: 'all', sql: 'from votes' }],
  sinks: [
    { kafka: { ...real, topic: 'out', compression: 'lz4' } },
    { mongodb: { servers: ['real:27017'], collection: 'blog.posts' }, key: ['id'] },
    { cassandra: { servers: ['real:9042'], table: 'blog.posts' }, key: ['id'] },
    { file: { path: 's3://real/day={window_start}/../../rows.csv.gz', secret: 'keys' } },
    { file: { path: '/real/folder/' } },
  ],
});
const settings = { workers: 2, threads: 3 };

it('moves every kind of sink, the group and the state of a stream to scratch', () => {
  const home = { brokers: ['scratch:9092'], tls: true };
  const trial = trialJob(job, [], settings, { id: 'trial', folder: '/scratch', home });
  expect(trial).toMatchObject({ id: 'trial', home, tuning: { threads: 3 } });
  expect(trial.sinks.map(({ location }) => location)).toEqual([
    { kind: 'kafka', ...home, topic: 'trial.sink-0', compression: 'lz4' },
    { kind: 'kafka', ...home, topic: 'trial.sink-1' },
    { kind: 'kafka', ...home, topic: 'trial.sink-2' },
    { kind: 'file', path: '/scratch/sink-3/day={window_start}/rows.csv.gz' },
    { kind: 'file', path: '/scratch/sink-4/' },
  ]);
});

it('gives a run without a home only files', () => {
  const trial = trialJob(job, [], settings, { id: 'trial', folder: '/scratch' });
  expect(trial.home).toBeUndefined();
  for (const { location } of trial.sinks) {
    expect(location).toEqual({ kind: 'file', path: expect.stringMatching(/^\/scratch\/sink-\d\//) });
  }
});
