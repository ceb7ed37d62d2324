import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explainJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { runOnRows } from '../testing/run.ts';
import { events } from './testing/cases.ts';
import { models } from './testing/models.ts';
import { comparable, eventColumns } from './testing/oracle.ts';

it.each(models)('runs $name on a file', async ({ stages, steps, expected }) => {
  for (const rows of fc.sample(events(80), { seed: 1, numRuns: Number(process.env.WEIR_TEST_RUNS ?? 1) })) {
    const spec = {
      state: { tasks: 3 },
      sources: [{ name: 'events', columns: eventColumns, eventTime: { column: 'time' }, rows }],
      steps,
    };
    expect(await explainJob(jobOf('StreamJob', spec))).toContain(stages);
    const result = await runOnRows('StreamJob', spec);
    expect(result.rows.length).toBeGreaterThan(0);
    expect(comparable(result.rows, false)).toEqual(comparable(await expected(rows), false));
  }
});
