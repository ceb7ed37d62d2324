import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { describeKafka } from '../../../e2e/rig/testing/kafka.ts';
import { at } from '../../testing/run.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';
import { dumpState, loadState } from '../testing/stored-state.ts';

// Users' stored state must open in every later release. Never write a fixture again once it is released: a new format
// gets a new file, which this test records when it is absent, and the old ones must still pass.
const fixture = fileURLToPath(new URL('../testing/state-v1.json.gz', import.meta.url));
const module = fileURLToPath(new URL('../../functions/testing/functions.ts', import.meta.url));
const windows = [{ size: '100s' }];
const spec = {
  state: { tasks: 2 },
  params: { least: 0 },
  steps: [
    { name: 'kept', spread: { by: 'k' }, sql: 'select k, v from events where v > $least' },
    { name: 'totals', call: { module, function: 'tally', key: ['k'], orderBy: ['v'] } },
    { name: 'visits', windows: [{ gap: '50s' }], sql: 'select k, max(total) as total from totals group by k' },
    { name: 'middles', windows, sql: 'select k, median(v) as middle from kept group by k' },
    {
      name: 'best',
      windows,
      sql: 'select k, avg(v) as mean, var_pop(v) as spread, count(distinct v) as n from kept group by k order by k limit 9',
    },
    {
      name: 'answer',
      windows,
      sql: 'select k, total, middle, mean, spread, n from visits join middles using (k) join best using (k) order by k',
    },
  ],
};
const keys = [...'abcde'];
const rowsOf = (v, time) => keys.map((k) => ({ k, v, time: at(time) }));

async function record() {
  const job = await kafkaJob(1, spec, { inputTopic: 'stored-state' });
  await job.send([...rowsOf(1, 1), ...rowsOf(2, 2)]);
  const worker = job.start();
  await job.untilRead(10);
  await expect
    .poll(async () => (await job.checkpoints(`${job.id}.weir-v1-shuffle-answer-rows`, 1))[0]?.watermark, patience)
    .toBe(0);
  await worker.stop();
  writeFileSync(fixture, gzipSync(JSON.stringify(await dumpState(job))));
}

describeKafka('state stored in format 1', () => {
  it('opens whole in every kind of stage, with each key on the task that holds it', async () => {
    if (!existsSync(fixture)) {
      await record();
      throw new Error('The fixture was absent, and has been recorded. Run the test again.');
    }
    const job = await kafkaJob(1, spec, { inputTopic: 'stored-state' });
    await loadState(job, JSON.parse(gunzipSync(readFileSync(fixture)).toString()));
    await job.send(rowsOf(6, 3));

    expect(await job.drain()).toMatchObject({ read: 5, rejected: 0, late: 0 });
    expect(await job.results()).toMatchObject(
      keys.map((k) => ({ k, total: 9, middle: 2, mean: 3, spread: expect.closeTo(14 / 3), n: 3 })),
    );
  });
});
