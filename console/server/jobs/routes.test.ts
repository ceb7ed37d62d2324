import { expect, it, onTestFinished } from 'vitest';
import { startTestConsole } from '../testing/console.ts';
import type { JobRow, JobView, Listing, Results, StoreView } from './api.ts';
import { FakeCluster } from './testing/fake-cluster.ts';
import { fillShop, stream } from './testing/shop.ts';

const totals = '/api/jobs/shop/stream/totals';

async function openShop(...denied: string[]) {
  const cluster = new FakeCluster();
  fillShop(cluster);
  for (const right of denied) cluster.denied.add(right);
  const client = await cluster.start();
  const server = await startTestConsole({ client, namespace: 'shop' });
  onTestFinished(async () => {
    await server.close();
    client.close();
    cluster.stop();
  });
  async function first<T>(path: string): Promise<T> {
    for await (const value of server.follow<T>(path)) return value;
    throw new Error(`${path} gave nothing.`);
  }
  return { cluster, server, first };
}

const namesOf = ({ rows }: Listing<JobRow>) => rows.map(({ name }) => name);

it('lists the jobs of a namespace or of all, and follows changes', async () => {
  const { cluster, server, first } = await openShop();
  expect(namesOf(await first('/api/jobs?namespace=*'))).toContain('elsewhere');
  const lists = server.follow<Listing<JobRow>>('/api/jobs?namespace=depot');
  expect(namesOf((await lists.next()).value)).toEqual(['elsewhere']);
  cluster.put(stream('added', {}, 'depot'));
  expect(namesOf((await lists.next()).value)).toEqual(['added', 'elsewhere']);
});

it('lists the kinds that the visitor may list, even without the right to watch', async () => {
  const { cluster, first } = await openShop('list batchjobs', 'watch streamjobs');
  const listing = await first<Listing<JobRow>>('/api/jobs');
  expect(namesOf(listing)).toEqual(['broken', 'totals']);
  expect(listing.gaps).toEqual([expect.stringContaining('tester may not list batchjobs in the namespace "shop"')]);
  cluster.denied.add('list streamjobs');
  await expect(first('/api/jobs')).rejects.toThrow('403 Forbidden');
});

it("adds up the workers' figures, and keeps those of a worker that has gone", async () => {
  const { cluster, first } = await openShop();
  const job = await first<JobView>(totals);
  const point = job.history.points.at(-2);
  expect(point).toMatchObject({ workers: 2, read: 100, lag: 20, slowestMs: 380, watermark: (point?.at ?? 0) - 8000 });
  expect(job.tasks).toContainEqual(expect.objectContaining({ task: 2, rowsPerSecond: 70, worker: 'totals-a' }));
  expect(job.graph.from).toBe('plan');
  expect(job.graph.nodes[0]).toMatchObject({ caption: 'Kafka source', detail: 'topic orders' });

  cluster.remove('pods', 'shop', 'totals-a');
  cluster.remove('pods', 'shop', 'totals-b');
  const idle = await first<JobView>(totals);
  expect(idle.history.points).toContainEqual(point);
  expect([idle.graph.from, idle.tasks]).toEqual(['spec', []]);
});

it('gives no remembered figures to one who may not see the pods, and shows the rest', async () => {
  const { cluster, first } = await openShop();
  await first(totals);
  for (const right of ['list pods', 'list events', 'patch streamjobs']) cluster.denied.add(right);
  expect(await first(totals)).toMatchObject({
    reason: 'Running',
    actions: [],
    history: { points: [] },
    graph: { from: 'spec' },
    figuresProblem: expect.stringContaining('may not list pods'),
    events: { items: [], problem: expect.stringContaining('may not list events') },
  });
});

it('names the right that the charts lack', async () => {
  const { first } = await openShop('get pods/proxy');
  expect((await first<JobView>(totals)).figuresProblem).toContain('may not get pods/proxy');
});

it('outlasts workers that answer with anything', async () => {
  const { cluster, first } = await openShop();
  cluster.ports.set('totals-a/history', () => ({ version: 1, samples: [null, { at: 'x' }], tasks: [{ stage: {} }] }));
  cluster.ports.set('totals-b/history', () => 'nonsense');
  for (const pod of ['a', 'b']) cluster.ports.set(`totals-${pod}/plan`, () => ({ version: 1, nodes: [7], edges: {} }));
  expect(await first(totals)).toMatchObject({
    history: { points: [] },
    graph: { from: 'spec' },
    figuresProblem: expect.stringContaining('lack 1 of 2 workers. totals-b'),
  });
});

it('suspends, resumes and runs a job, as far as that makes sense and is allowed', async () => {
  const { cluster, server, first } = await openShop('patch streamjobs');
  const nightly = '/api/jobs/shop/batch/nightly';
  const post = async (path: string) => (await server.fetch(path, { method: 'POST' })).status;
  expect(await post(`${nightly}/suspend`)).toBe(204);
  expect((await first<JobView>(nightly)).actions).toEqual(['resume']);
  expect([await post(`${nightly}/run`), await post(`${nightly}/resume`), await post(`${nightly}/run`)]).toEqual([
    409, 204, 204,
  ]);
  expect(cluster.get('batchjobs', 'shop', 'nightly')?.metadata.annotations).toHaveProperty(['weir.dev/run-now']);
  expect((await first<JobView>('/api/jobs/shop/batch/catalog-backup')).actions).toEqual(['run']);
  expect([await post(`${totals}/suspend`), await post('/api/jobs/shop/stream/absent/suspend')]).toEqual([403, 404]);
  expect((await server.fetch(`${nightly}/suspend`)).status).toBe(404);
});

it('says why results cannot be read, and refuses them to one who may not read their Secret', async () => {
  const { cluster, server } = await openShop('get secrets');
  const kafka = { brokers: ['kafka:9092'], topic: 'orders', sasl: { mechanism: 'PLAIN' }, secret: 'login' };
  cluster.put({ ...stream('totals'), spec: { sources: [{ name: 'orders', kafka }], sinks: [{ kafka }] } });
  const onVolume = await server.json<Results>('/api/jobs/shop/batch/nightly/results');
  expect(onVolume).toMatchObject({ rows: [], problem: expect.stringContaining('writes /data/top3.csv') });
  await expect(server.json(`${totals}/results`)).rejects.toThrow('403');
  await expect(server.json(`${totals}/dead-letters`)).rejects.toThrow('403');
  await expect(server.json(`${totals}/results?sink=5`)).rejects.toThrow('no such sink');
});

it('shows a store without the runs of its backups to one who may not get them', async () => {
  const { first } = await openShop('get batchjobs');
  const { shards, backup } = await first<StoreView>('/api/stores/shop/catalog');
  expect(shards.map(({ share }) => share)).toEqual([46, 42, 12]);
  expect(backup).toMatchObject({
    last: { name: 'catalog-1' },
    runs: { problem: expect.stringContaining('may not get') },
  });
  await expect(first('/api/stores/shop/absent')).rejects.toThrow('has no store named "absent"');
});
