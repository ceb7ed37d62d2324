import { readFileSync } from 'node:fs';
import { beforeAll, test } from 'vitest';
import { parse } from 'yaml';
import { DataVolume, withData } from './testing/data-volume.ts';
import { killable } from './testing/kill.ts';
import { job, useNamespace } from './testing/namespace.ts';
import {
  ended,
  expectNo,
  expectNoFiles,
  podsIn,
  smallPods,
  total,
  totalStep,
  votes,
  votesSource,
  writeVotes,
} from './testing/phases.ts';

const namespace = useNamespace('workers');
const data = new DataVolume(namespace);

const functions = `
  import { existsSync, writeFileSync } from 'node:fs';
  const columns = { tconst: 'varchar', score: 'integer' };
  const inSecondSplit = (act) => ({ input: columns, output: columns, run(rows) {
    if (process.env.JOB_COMPLETION_INDEX === '1') act();
    return rows;
  } });
  export const dieOnce = inSecondSplit(() => {
    if (existsSync('/data/died')) return;
    writeFileSync('/data/died', '');
    process.kill(process.pid, 'SIGKILL');
  });
  export const crash = inSecondSplit(() => process.exit(3));`;

beforeAll(async () => {
  await data.start();
  await Promise.all([writeVotes(data), data.write('/data/functions.ts', functions)]);
});

const through = (name: string, path: string) => ({
  ...withData,
  ...smallPods,
  workers: 2,
  sources: [votesSource],
  steps: [
    { name: 'passed', call: { module: '/data/functions.ts', function: name } },
    { ...totalStep, sql: totalStep.sql.replace('from votes', 'from passed') },
  ],
  sinks: [{ file: { path } }],
});

test.concurrent('the example gives on three workers what it gives on one, and its claim goes', async ({ expect }) => {
  const { spec } = parse(readFileSync('manifests/workers/title-scores.yaml', 'utf8'));
  await namespace.kubectl('apply', '-f', 'manifests/workers/title-scores.yaml');
  await namespace.apply(
    job('BatchJob', 'alone', { ...spec, workers: 1, sinks: [{ file: { path: '/data/alone.jsonl' } }] }),
  );
  const [shared, alone] = await Promise.all([ended(namespace, 'title-scores'), ended(namespace, 'alone')]);

  expect(await data.exec('cat', '/data/results/title-scores.jsonl')).toBe(await data.exec('cat', '/data/alone.jsonl'));
  expect(shared.rows).toEqual(alone.rows);
  expect(shared.rows).toMatchObject({ rejected: votes.length - total.votes, written: 41 });
  const read = shared.runs[0].phases.find(({ name }) => name === 'Read');
  expect(read.done).toBeGreaterThanOrEqual(3);
  await expectNo(namespace, 'pvc', 'title-scores');
  expect(await podsIn(namespace, 'title-scores', 'Read'), 'the pods stay for their logs').toHaveLength(read.splits);
});

test.concurrent('a split whose worker is killed runs again, and no other does', async ({ expect }) => {
  await namespace.apply(job('BatchJob', 'killed', { ...through('dieOnce', '/data/killed.jsonl'), ...killable }));
  const { runs } = await ended(namespace, 'killed');
  expect([JSON.parse(await data.exec('cat', '/data/killed.jsonl')), runs[0].attempts]).toEqual([total, 2]);

  const exits = (await podsIn(namespace, 'killed', 'Read')).map(({ metadata, status }) => {
    const split = metadata.annotations['batch.kubernetes.io/job-completion-index'];
    return `${split}: ${status.containerStatuses[0].state.terminated.exitCode}`;
  });
  const once = Array.from({ length: runs[0].phases[1].splits }, (_, split) => `${split}: 0`);
  expect(exits.sort()).toEqual([...once, '1: 137'].sort());
});

test.concurrent('a run that fails says where, leaves the previous output, and cleans its staging', async ({
  expect,
}) => {
  await data.write('/data/failed.jsonl', 'previous\n');
  const spec = { ...through('crash', '/data/failed.jsonl'), retries: 0, staging: { path: '/data/staging' } };
  await namespace.apply(job('BatchJob', 'failed', spec));
  expect((await ended(namespace, 'failed', 'Failed')).runs[0].message).toContain('exited with code 3');
  expect(await namespace.kubectl('get', 'bj/failed')).toMatch(
    /PHASE +SPLITS .*\nfailed +False +WorkerCrashed +Read +\d+\/\d+ /,
  );
  await expectNoFiles(data, '/data/staging');
  expect(await data.exec('cat', '/data/failed.jsonl')).toBe('previous\n');
});
