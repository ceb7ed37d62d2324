import { expect, it } from 'vitest';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { checkSparkSteps } from './check.ts';

const plain = { name: 'plain', sql: 'select 1' };
const both = { name: 'both', sql: 'select 1', sparkSql: 'select 1' };
const live = { name: 'users', mongodb: { servers: ['db:27017'], collection: 'a.users' }, lookup: 'live' };

it.each<[string, object, string, string]>([
  ['a later step without sparkSql', { steps: [both, plain] }, 'steps.1.sql', 'from "both" on, so this one needs'],
  ['a later call', { steps: [both, { name: 'f', call: { module: 'f.ts' } }] }, 'steps.1.call', 'cannot run a call'],
  ['the engine with nothing to run', { engine: 'spark', steps: [plain] }, 'engine', 'no step has sparkSql'],
  ['a statement', { steps: [{ ...both, sparkSql: 'drop view v' }] }, 'steps.0.sparkSql', 'not a query'],
  [
    'a misspelt parameter',
    { params: { top: 1 }, steps: [{ ...both, sparkSql: 'select $tpo' }] },
    'steps.0.sparkSql',
    'no parameter "tpo"',
  ],
  [
    'a live table',
    { engine: 'spark', tables: [live], steps: [{ ...both, sql: 'from users' }] },
    'steps.0.sparkSql',
    'live table "users"',
  ],
])('reports %s', (_, spec, path, words) => {
  const found = checkSparkSteps(jobOf('BatchJob', spec)).map(({ path, message }) => [path.join('.'), message]);
  expect(found).toEqual([[path, expect.stringContaining(words)]]);
});

it('lets any step come before the first that Spark runs', () => {
  const steps = [plain, { name: 'f', call: { module: 'f.ts' } }, { ...both, sparkSql: 'select $TOP, $scheduledDate' }];
  expect(checkSparkSteps(jobOf('BatchJob', { engine: 'spark', params: { top: 1 }, steps }))).toEqual([]);
});
