import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { checkout } from '../../e2e/rig/checkout.ts';
import { runLocally } from '../../runner/batch/local/run-locally.ts';
import { Workers } from '../../runner/batch/local/workers.ts';
import { ballast } from '../../runner/batch/testing/in-phases.ts';
import { jobOf } from '../../runner/manifest/testing/job-of.ts';
import { runJob } from '../../runner/run.ts';
import { at, testFolder, writeRows } from '../../runner/testing/run.ts';
import { record } from './testing/record.ts';

const upTo = (count: number, from = 0) => Array.from({ length: count }, (_, n) => n + from);

it.each([1, 2])("keeps a batch's plan, dead letters and first rows for each sink, with %i workers", async (workers) => {
  const folder = testFolder();
  const path = writeRows(join(folder, 'in.jsonl'), [...upTo(150).map((n) => ({ n, ballast })), { n: 'bad' }]);
  const batch = jobOf('BatchJob', {
    sources: [{ name: 'numbers', columns: 'n integer', file: { path } }],
    steps: [
      { name: 'odd', sql: `select n, if(n % 2 = 1, [n], null) as "a ""list" from numbers` },
      { name: 'total', sql: `select sum(n) as n, repeat('é', 3000) as long from numbers` },
    ],
    sinks: [
      { from: 'odd', file: { path: join(folder, 'odd.csv') } },
      { from: 'total', file: { path: join(folder, 'total.parquet') } },
    ],
  });
  const job = { ...batch, workers };
  const { run, options } = record(job);
  const processes = workers > 1 ? new Workers([join(checkout, 'bin/weir.js'), 'parts']) : undefined;
  onTestFinished(() => processes?.close());
  run.end({ outcome: 'Done', rows: await (processes ? runLocally(job, options, processes) : runJob(job, options)) });

  expect(run.results()).toEqual([
    {
      sink: 0,
      columns: [
        { name: 'n', type: 'INTEGER' },
        { name: 'a "list', type: 'INTEGER[]' },
      ],
      rows: upTo(100).map((n) => [`${n}`, n % 2 === 1 ? `[${n}]` : null]),
    },
    { sink: 1, columns: expect.any(Array), rows: [['11175', `${'é'.repeat(2000)}…`]] },
  ]);
  expect(run.deadLetters().map(({ letter }) => String(letter.raw))).toEqual(['{"n":"bad"}']);
  expect(run.state()).toMatchObject({ end: { outcome: 'Done' }, status: { rows: { read: 151, written: 151 } } });
  expect(run.plan()?.nodes.map(({ kind }) => kind)).toContain(workers > 1 ? 'phase' : 'stage');
});

it("keeps a stream's latest rows and dead letters, and no more than a hundred", async () => {
  const rows = [...upTo(2000).map((n) => ({ n, time: at(n) })), ...upTo(120).map((n) => ({ n: `bad ${n}` }))];
  const folder = testFolder();
  const source = {
    name: 'numbers',
    columns: 'n integer, time timestamp',
    eventTime: { column: 'time' },
    maxRejected: 0.5,
  };
  const job = jobOf('StreamJob', {
    sources: [{ ...source, file: { path: writeRows(join(folder, 'in.jsonl'), rows) } }],
    steps: [{ name: 'same', sql: 'select n from numbers' }],
    sinks: [{ file: { path: join(folder, 'out.csv') } }],
  });
  const { run, options } = record(job);
  await runJob(job, options);
  expect(run.results()[0]?.rows.flat()).toEqual(upTo(100, 1900).map(String));
  const letters = run.deadLetters().map(({ letter }) => JSON.parse(String(letter.raw)).n);
  expect(letters).toEqual(upTo(100).map((n) => `bad ${119 - n}`));
});
