import { pino } from 'pino';
import { expect, test } from 'vitest';
import { scriptedServer } from '../testing/scripted-server.ts';
import { LiveCluster } from './live-cluster.ts';
import { ownedMetadata } from './ownership.ts';
import type { Desired } from './resources.ts';

const quiet = pino({ enabled: false });
const owner = {
  apiVersion: 'weir.dev/v1alpha1',
  kind: 'StreamJob',
  metadata: { name: 'job', namespace: 'team', uid: 'o' },
};
const desired = (spec: object = {}): Desired<'Deployment'> => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: ownedMetadata(owner as never, 'job'),
  spec: {
    replicas: 1,
    selector: {},
    template: {
      spec: { containers: [{ name: 'w', command: ['weir', 'worker'], resources: { requests: { memory: '256Mi' } } }] },
    },
    ...spec,
  },
});

async function holding(rewrite = (json: string) => json) {
  const server = { stored: undefined as ReturnType<typeof JSON.parse>, writes: 0 };
  const { client } = await scriptedServer(({ method, body, response }) => {
    if (method === 'PATCH') {
      const generation = (server.stored?.metadata.generation ?? 0) + 1;
      server.writes++;
      server.stored = JSON.parse(rewrite(body));
      Object.assign(server.stored.metadata, { uid: 'u', generation, managedFields: [{ manager: 'weir-operator' }] });
    }
    response.writeHead(server.stored ? 200 : 404).end(JSON.stringify(server.stored ?? {}));
  });
  const operator = () => new LiveCluster(client, quiet, () => {});
  return { server, operator, cluster: operator() };
}

test("a platform's rewrite starts no fight, even with a new operator, and somebody's edit is still undone", async () => {
  const { server, operator } = await holding((json) => json.replace('256Mi', '2Gi'));
  await operator().apply(desired());
  await operator().apply(desired());
  expect(server.writes).toBe(1);

  server.stored.spec.replicas = 9;
  server.stored.metadata.generation += 10;
  await operator().apply(desired());
  await operator().apply(desired());
  expect([server.writes, server.stored.spec.replicas]).toEqual([2, 1]);
});

test.each<[string, (stored: ReturnType<typeof JSON.parse>) => unknown]>([
  [
    'a word added to a command',
    ({ spec, metadata }) => spec.template.spec.containers[0].command.unshift('nice') && metadata.generation++,
  ],
  ['an edited copy in its place', ({ spec, metadata }) => spec.replicas++ && metadata.managedFields.pop()],
  ["another job's name on it", ({ metadata }) => Object.assign(metadata.annotations, { 'weir.dev/name': 'other' })],
])('%s is noticed', async (_, edit) => {
  const { server, operator } = await holding();
  await operator().apply(desired());
  edit(server.stored);
  await operator().apply(desired());
  expect(server.writes).toBe(2);
});

test('the order of fields is no change', async () => {
  const { server, cluster } = await holding();
  await cluster.apply(desired({ paused: false, minReadySeconds: 1 }));
  await cluster.apply(desired({ minReadySeconds: 1, paused: false }));
  expect(server.writes).toBe(1);
});

test('a field that is no longer desired is noticed', async () => {
  const { server, cluster } = await holding();
  await cluster.apply(desired({ paused: true }));
  await cluster.apply(desired());
  expect(server.stored.spec.paused).toBeUndefined();
});

test("somebody else's object of the same name is left alone", async () => {
  const { server, cluster } = await holding();
  server.stored = { metadata: { name: 'job', namespace: 'team' } };
  await expect(cluster.apply(desired())).rejects.toMatchObject({ fault: { reason: 'NameTaken' } });
  expect(server.writes).toBe(0);
});

test('a job is hidden until all kinds of its namespace have been listed, and excluded ones always', async () => {
  let mayListPods = false;
  const items = ['team', 'team-b', 'teams'].map((namespace) => ({
    metadata: { name: 'job', namespace, resourceVersion: '2' },
  }));
  const { client, signal } = await scriptedServer(({ url, response }) => {
    if (url.searchParams.has('watch')) return response.flushHeaders();
    if (url.pathname.endsWith('/pods') && !mayListPods) return void response.writeHead(403).end();
    response.end(
      JSON.stringify({ metadata: { resourceVersion: '5' }, items: url.pathname.endsWith('/batchjobs') ? items : [] }),
    );
  });
  const woken: string[] = [];
  const { cache } = new LiveCluster(client, quiet, (key) => woken.push(key), { excludedNamespaces: ['team-*', 'tea'] });
  await cache.start(signal);
  expect([cache.readable().get('*'), cache.get('BatchJob', items[0].metadata)]).toEqual([false, undefined]);

  woken.length = 0;
  mayListPods = true;
  await expect.poll(() => woken, { timeout: 60_000 }).toEqual(['BatchJob/team/job', 'BatchJob/teams/job']);
  expect(cache.get('BatchJob', items[0].metadata)).toBeDefined();
});
