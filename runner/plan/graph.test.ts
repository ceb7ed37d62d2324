import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../duck/database.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { planGraph } from './graph.ts';
import { planJob } from './planner.ts';

const hidden = 'private';
const mongodb = { servers: [`${hidden}:27017`], collection: `${hidden}.c` };
const file = { path: `/${hidden}/$word.csv` };
const spec = (windows?: object[]) => ({
  params: { word: hidden },
  sources: [{ name: 'votes', file, columns: 'k varchar, v integer' }],
  tables: [
    { name: 'names', file, columns: 'k varchar, name varchar' },
    { name: 'users', mongodb, lookup: 'live', columns: 'k varchar, age integer' },
  ],
  steps: [
    { name: 'known', sql: `from names where name <> '${hidden}'` },
    { name: 'aged', sql: 'select k, v from votes join users using (k) where age > 1 and k <> $word' },
    {
      name: 'sums',
      windows,
      sql: `select name, sum(v) as n from aged join known using (k) group by name, '${hidden}' || name`,
    },
  ],
  sinks: [
    { from: 'sums', file: { path: `/${hidden}/out.jsonl` } },
    { from: 'aged', mongodb: { ...mongodb, collection: `${hidden}.out` }, key: ['k'] },
  ],
});

async function graphOf(kind: 'StreamJob' | 'BatchJob', given: object, inPhases = false) {
  const database = await Database.open({ threads: 1 });
  onTestFinished(() => database.close());
  const phasing = inPhases ? { pipes: new Set<string>() } : undefined;
  const { job, plan } = await planJob(database, jobOf(kind, given), async () => undefined, phasing);
  const graph = planGraph(job, plan);
  expect(JSON.stringify(graph)).not.toContain(hidden);
  const ids = graph.nodes.map(({ id }) => id);
  expect(graph.edges.filter(({ from, to }) => !ids.includes(from) || ids.indexOf(from) >= ids.indexOf(to))).toEqual([]);
  return { ...graph, arrows: graph.edges.map(({ from, kind, to }) => `${from} ${kind} ${to}`).sort() };
}

it("draws a stream's stages, with each table at the stage that joins it", async () => {
  const { nodes, arrows } = await graphOf('StreamJob', { ...spec([{ size: '1m' }]), state: { tasks: 4 } });
  expect(arrows).toEqual([
    'input:names read votes-read',
    'input:users lookup votes-read',
    'input:votes read votes-read',
    'sums-collect write sink:0',
    'sums-merge shuffle sums-collect',
    'votes-read shuffle sums-merge',
    'votes-read write sink:1',
  ]);
  expect(nodes.filter(({ kind }) => kind === 'stage')).toMatchObject([
    { steps: ['aged'], tasks: 1 },
    { steps: ['sums'], tasks: 4, state: 'partials of open windows' },
    { steps: [], tasks: 1 },
  ]);
  expect(nodes.at(-1)).toEqual({ id: 'sink:1', name: 'aged', kind: 'sink', place: 'mongodb', index: 1 });
});

it('draws a batch as one stage', async () => {
  const { nodes, arrows } = await graphOf('BatchJob', spec());
  expect(nodes.find(({ id }) => id === 'batch')).toMatchObject({ steps: ['known', 'aged', 'sums'] });
  expect(arrows).toHaveLength(5);
});

it('draws the phases of a batch with several workers', async () => {
  const { arrows } = await graphOf('BatchJob', { ...spec(), workers: 2 }, true);
  expect(arrows).toEqual([
    'Compute staged Write',
    'Plan staged Read',
    'Publish write sink:0',
    'Read staged Compute',
    'Write staged Publish',
    'Write write sink:1',
    'input:names read Plan',
    'input:users lookup Read',
    'input:votes read Read',
  ]);
});
