import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runFolder } from '../../crds/phases.ts';
import { describeS3 } from '../../e2e/rig/testing/s3.ts';
import { Uploads } from '../connectors/s3/uploads.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { testFolder, writeRows } from '../testing/run.ts';
import { StagedRun } from './staging/staged-run.ts';
import { ballast, filesBelow, TestRun } from './testing/in-phases.ts';

const counts = { read: 30, rejected: 3, late: 0, written: 28 };

/** Its rows are random, so output from two attempts at one split would not add up. */
function randomJob(total = 'select count(*) as n, sum(r) as total from drawn', id = 'job') {
  const [folder, out] = [testFolder(), testFolder()];
  const rows = Array.from({ length: 30 }, (_, n) => ({ n: n % 10 === 9 ? 'bad' : n, pad: ballast }));
  const job = jobOf('BatchJob', {
    id,
    workers: 2,
    sources: [
      { name: 's', columns: 'n integer, pad varchar', file: { path: writeRows(join(folder, 's.jsonl'), rows) } },
    ],
    steps: [
      { name: 'drawn', sql: 'select n, (random() * 1e6)::integer as r from s' },
      { name: 'total', sql: total },
    ],
    sinks: ['drawn', 'total'].map((from) => ({ from, file: { path: join(out, `${from}.csv`) } })),
  });
  const expectWhole = (run: TestRun) => {
    expect(filesBelow(out)).toEqual(['drawn.csv', 'total.csv']);
    const [drawn = [], [sums] = []] = filesBelow(out).map((name) =>
      readFileSync(join(out, name), 'utf8').trim().split('\n').slice(1),
    );
    expect(sums).toBe(`27,${drawn.reduce((sum, line) => sum + Number(line.split(',')[1]), 0)}`);
    expect(run.letters()).toHaveLength(3);
  };
  return { job, out, expectWhole };
}

/** Makes each pod die at one later use of its staging place than the last, after which it can do nothing there. */
function dyingEverLater(): (pod: () => ReturnType<TestRun['pod']>) => ReturnType<TestRun['pod']> {
  let left = Number.POSITIVE_INFINITY;
  const open = StagedRun.open;
  const spy = vi.spyOn(StagedRun, 'open').mockImplementation(async (address) => {
    const staged = await open(address);
    const store = staged.store as unknown as Record<string, (...args: unknown[]) => Promise<unknown>>;
    for (const [name, act] of Object.entries(store).filter(([key]) => /^(put|remove|read|list|has)/.test(key))) {
      const changes = /^(put|remove)/.test(name);
      store[name] = async (...args) => {
        if (left < 0 || (changes && left-- === 0)) throw new Error('killed');
        const result = await act(...args);
        if (changes && left-- === 0) throw new Error('killed');
        return result;
      };
    }
    return staged;
  });
  onTestFinished(() => spy.mockRestore());
  return async (pod) => {
    for (let point = 0; ; point++) {
      left = point;
      const outcome = await pod().catch((error) => void expect(error.message).toBe('killed'));
      if (outcome) return outcome;
    }
  };
}

test('a pod that dies before or after any write to the staging place changes nothing', async () => {
  const { job, expectWhole } = randomJob();
  const run = new TestRun(job);
  const untilDone = dyingEverLater();
  const { phases = [] } = await untilDone(() => run.pod('Plan'));
  expect(phases.map(({ name, parts }) => `${name} ${parts}`)).toEqual(['Read 4', 'Compute 1']);
  for (const index of [0, 1, 2, 3]) await untilDone(() => run.pod('Read', index));
  await untilDone(() => run.pod('Compute'));
  expect((await untilDone(() => run.pod('Publish'))).rows).toEqual(counts);
  await untilDone(() => run.pod('Clean'));
  expectWhole(run);
  expect(filesBelow(run.place.path)).toEqual([]);
});

async function everyPodTwice(run: TestRun): Promise<void> {
  const twice = async (...pod: Parameters<TestRun['pod']>) => {
    const [first, second] = await Promise.all([run.pod(...pod), run.pod(...pod)]);
    expect(second).toEqual(first);
    return first;
  };
  for (const { name, parts } of (await twice('Plan')).phases ?? []) {
    for (let index = 0; index < parts && name !== 'Spark'; index++) await twice(name, index);
  }
  expect((await twice('Publish')).rows).toEqual(counts);
  // These come from a node that was cut off.
  for (const phase of ['Plan', 'Read', 'Publish'] as const) await run.pod(phase);
  expect((await run.pod('Clean')).rows).toEqual(counts);
}

test('pods that run twice at once, or after the end of their run, change nothing', async () => {
  const { job, expectWhole } = randomJob();
  const run = new TestRun(job);
  await everyPodTwice(run);
  expectWhole(run);
  expect(filesBelow(run.place.path)).toEqual([]);
});

test('a run that fails leaves the previous output, keeps its dead letters and removes its files', async () => {
  const { job, out } = randomJob("select error('no ' || count(*)) from drawn");
  writeFileSync(join(out, 'drawn.csv'), 'before');
  const run = new TestRun(job);
  await expect(run.prepare()).rejects.toThrow(/step "total" failed.*no 27/);
  expect((await run.pod('Clean')).rows).toEqual({ ...counts, written: 0 });
  await run.pod('Clean');
  expect(filesBelow(out).map((name) => readFileSync(join(out, name), 'utf8'))).toEqual(['before']);
  expect(run.letters()).toHaveLength(3);
  expect(filesBelow(run.place.path)).toEqual([]);
  await expect(run.pod('Publish')).rejects.toThrow(/plan.json is not there/);
});

test("Plan removes what dead runs left, and nothing of a live run, another job's or the user's", async () => {
  const place = { kind: 'file', path: testFolder() } as const;
  const kept = [runFolder(place.path, 'job', 'live'), runFolder(place.path, 'job-2', 'dead'), join(place.path, 'dead')];
  for (const folder of [...kept, runFolder(place.path, 'job', 'dead')]) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'file'), '');
  }
  const left = () => filesBelow(place.path).filter((name) => name.endsWith('file'));
  const { job } = randomJob();
  await new TestRun(job, { place, run: 'unsure' }).pod('Plan');
  expect(left()).toHaveLength(4);
  await new TestRun(job, { place, run: 'sure' }).pod('Plan', 0, ['live']);
  expect(
    left()
      .map((name) => join(place.path, name, '..'))
      .sort(),
  ).toEqual(kept.sort());
});

test('files of another format version are refused', async () => {
  const run = new TestRun(randomJob().job);
  await (await run.staged()).store.putOnce('plan.json', '{"version":2}');
  await expect(run.pod('Read')).rejects.toThrow(/another version of Weir \(format 2\)/);
  await run.pod('Clean');
  expect(filesBelow(run.place.path)).toEqual([]);
});

describeS3('staging in a bucket', (s3) => {
  test('repeated pods change nothing, and only the objects of dead runs and of this one are removed', async () => {
    const bucket = await s3.bucket();
    const place = { kind: 'file', path: bucket.url('stage/') } as const;
    await new TestRun(randomJob(undefined, 'job-2').job, { place, run: 'other' }).pod('Plan');
    const { job, expectWhole } = randomJob();
    await new TestRun(job, { place, run: 'dead' }).pod('Plan');
    const run = new TestRun(job, { place });
    await run.pod('Plan', 0, []);
    await everyPodTwice(run);
    expectWhole(run);
    expect(await bucket.keys()).toEqual(['stage/weir-staging-v1/job-2/other/plan.json']);
  });

  test('Clean aborts the upload of a large file whose pod was killed, and a whole one leaves no trace', async () => {
    const bucket = await s3.bucket();
    const run = new TestRun(randomJob().job, { place: { kind: 'file', path: bucket.url('stage') } });
    const staged = await run.staged();
    onTestFinished(() => staged.close());
    const put = (name: string) => {
      const path = join(testFolder(), 'large');
      writeFileSync(path, Buffer.alloc(33 * 2 ** 20));
      return staged.store.put(name, path);
    };
    await put('rows/whole');
    expect(await staged.store.list('')).toEqual(['rows/whole']);

    const sending = vi.spyOn(Uploads.prototype, 'sendParts').mockReturnValue(new Promise(() => {}));
    onTestFinished(() => sending.mockRestore());
    void put('rows/killed');
    await vi.waitFor(() => expect(sending).toHaveBeenCalled(), 20_000);
    expect(await bucket.uploads()).toHaveLength(1);
    await run.pod('Clean');
    expect([await bucket.keys(), await bucket.uploads()]).toEqual([[], []]);
  });
});
