import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../duck/database.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import type { Work } from './phase-plan.ts';
import type { BatchPlan } from './plan.ts';
import { planJob } from './planner.ts';

const input = (name: string) => ({ name, columns: 'k varchar, v integer', file: { path: `${name}.csv` } });

/** For each phase that has work, its inputs and steps. */
async function placesOf(queries: readonly string[], pipes: string[] = []): Promise<string> {
  const database = await Database.open({ threads: 1 });
  onTestFinished(() => database.close());
  const job = jobOf('BatchJob', {
    workers: 2,
    sources: [input('s'), input('r')],
    tables: [input('t')],
    steps: queries.map((sql, index) => ({ name: 'abc'[index], sql })),
    sinks: [{ file: { path: 'out.csv' } }],
  });
  const { plan } = await planJob(database, job, async () => undefined, { pipes: new Set(pipes) });
  const { first, reads, compute } = (plan as Required<BatchPlan>).phases;
  const describe = (phase: string, work?: Work) => {
    const steps = work?.steps.map(({ kind, name }) => (kind === 'written' ? name : `${kind}(${name})`)) ?? [];
    const all = [...(work?.inputs ?? []), ...steps];
    return all.length > 0 ? [`${phase} ${all.join(' ')}`] : [];
  };
  const described = [
    describe('Plan', first),
    ...reads.map((work) => describe('Read', work)),
    describe('Compute', compute),
  ];
  return described.flat().join('; ');
}

test.each([
  [['select v + 1 from s where v > 0'], 'Read s a'],
  [['select k, max(v) as m from t group by k', 'from s join a using (k)'], 'Plan t a; Read s ordered(b)'],
  [['from s join t using (k)', 'select k, avg(v) from a group by k'], 'Plan t; Read s a partials(b); Compute merge(b)'],
  [
    ['with g as (select k, count(*) from s group by k) from g join t using (k)'],
    'Read s partials(a); Read t; Compute merge(a)',
  ],
  [['from s where v > 0', 'select median(v) from a', 'select 1 from b'], 'Read s a; Compute b c'],
  [['from s order by v'], 'Read s; Compute a'],
  [['from s join r using (k)'], 'Read s; Read r; Compute a'],
  [['from s union all from s'], 'Read s; Compute a'],
  [['select max(v) as m from s', 'from s, a where v = m'], 'Read s partials(a); Compute merge(a) b'],
  [['select 1'], 'Compute a'],
  [['select (select max(t.v) from t where t.k = s.k) from s'], 'Plan t; Read s ordered(a)'],
  [['with w as (select (select max(s.v) from t limit 1) from s) from w'], 'Read s; Read t; Compute a'],
  [['select uuid(), v from s where random() < 0.1'], 'Read s a'],
  [['select k, uuid(), sum(v * random()) from s group by k'], 'Read s partials(a); Compute merge(a)'],
  [['from s join (from t using sample 5) using (k)'], 'Read s; Read t; Compute a'],
  [['from t using sample 5', 'from s join a using (k)'], 'Plan t a; Read s ordered(b)'],
  [['select random() < 0.5 as half, count(*) from s group by half'], 'Read s; Compute a'],
])('%j runs as %s', async (queries, places) => {
  expect(await placesOf(queries)).toBe(places);
});

test('only Plan reads a pipe', async () => {
  expect(await placesOf(['from s where v > 0'], ['s'])).toBe('Plan s; Compute a');
});
