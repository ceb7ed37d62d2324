import { afterAll, beforeAll } from 'vitest';
import { Database } from '../../duck/database.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { type Planned, planJob } from '../planner.ts';

/** Plans jobs whose inputs declare their columns, in one database for all the tests of a file. */
export function usePlanner(): (kind: 'StreamJob' | 'BatchJob', spec: object) => Promise<Planned> {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 1 });
  });
  afterAll(() => database.close());
  return (kind, spec) => planJob(database, jobOf(kind, spec), async () => undefined);
}
