import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeKafka } from '../../../e2e/rig/testing/kafka.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { testFolder, writeRows } from '../../testing/run.ts';
import { events, isOrdered, queries, windowSets } from '../testing/cases.ts';
import { kafkaJob } from '../testing/kafka-job.ts';
import { models } from '../testing/models.ts';
import { comparable, eachWindowPlainly, eventColumns, labelColumns, labels, params } from '../testing/oracle.ts';

const windowed = queries.map(([, sql], index) => {
  const windows = windowSets[index % windowSets.length];
  const steps = [{ name: 'answer', windows, sql }];
  const expected = (rows) => eachWindowPlainly(sql, jobOf('StreamJob', { steps }).steps[0].windows, rows);
  return { name: sql, steps, expected, ordered: isOrdered(sql) };
});

// By default a few that cover each kind of stage. WEIR_TEST_RUNS=n runs them all, n times.
const runs = Number(process.env.WEIR_TEST_RUNS ?? 0);
const chosen =
  runs > 0 ? [...windowed, ...models] : [...windowed.filter((_, index) => index % 9 === 1), ...models.slice(0, 5)];
const cases = Array.from({ length: Math.max(1, runs) }, () => chosen)
  .flat()
  .map((model, seed) => ({ ...model, seed }));

const scenario = fc.record({
  rows: events(60),
  partitions: fc.integer({ min: 1, max: 4 }),
  tasks: fc.integer({ min: 1, max: 4 }),
  /** After each share of the rows, how many of the running workers stop and how many new ones start. */
  changes: fc.array(fc.record({ stop: fc.integer({ min: 0, max: 2 }), start: fc.integer({ min: 1, max: 2 }) }), {
    minLength: 2,
    maxLength: 3,
  }),
});

describeKafka('workers that come and go give what the obvious computation gives', () => {
  it.each(cases)('$seed: $name', async ({ steps, expected, ordered = false, seed }) => {
    const [{ rows, partitions, tasks, changes }] = fc.sample(scenario, { seed, numRuns: 1 });
    const job = await kafkaJob(partitions, {
      params,
      state: { tasks },
      source: { columns: eventColumns, eventTime: { column: 'time', lateness: '2s', idleAfter: 'never' } },
      tables: [
        { name: 'labels', columns: labelColumns, file: { path: writeRows(`${testFolder()}/labels.jsonl`, labels) } },
      ],
      steps,
    });
    // Out of order, but by less than the lateness.
    const jittered = ({ time, id }) => Date.parse(time) + (id % 4) * 500;
    const sent = rows
      .toSorted((a, b) => jittered(a) - jittered(b))
      .map((row) => ({ ...row, partition: row.id % partitions }));

    const workers = [];
    for (const [index, { stop, start }] of changes.entries()) {
      const [from, to] = [index, index + 1].map((share) => Math.floor((sent.length * share) / changes.length));
      await Promise.all(workers.splice(0, stop).map((worker) => worker.stop()));
      for (let count = 0; count < start; count++) workers.push(job.start());
      await job.send(sent.slice(from, to));
      await job.untilRead(to);
    }
    await Promise.all(workers.map((worker) => worker.stop()));
    await job.drain();

    expect(comparable(await job.results(), ordered)).toEqual(comparable(await expected(rows), ordered));
    expect(await job.letters()).toEqual([]);
  });
});
