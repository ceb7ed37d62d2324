import { pino } from 'pino';
import { expect, test } from 'vitest';
import { workerDeployment } from '../stream-job/deployment.ts';
import { scriptedServer } from '../testing/scripted-server.ts';
import { World } from '../testing/world.ts';
import { LiveCluster } from './live-cluster.ts';

const world = new World();
const desired = (spec: object = {}) =>
  workerDeployment(world.addJob('StreamJob', spec), 'manifest', world.context.images);

async function holding(rewrite = (json: string) => json) {
  const server = { stored: undefined as ReturnType<typeof JSON.parse>, writes: 0 };
  const { client } = await scriptedServer(({ method, body, response }) => {
    if (method === 'PATCH') {
      server.stored = JSON.parse(rewrite(body));
      Object.assign(server.stored.metadata, { uid: 'u', generation: ++server.writes });
    }
    response.writeHead(server.stored ? 200 : 404).end(JSON.stringify(server.stored ?? {}));
  });
  const operator = () => new LiveCluster(client, pino({ enabled: false }), () => {});
  return { server, operator, cluster: operator() };
}

test('an object that is as desired is not written, even by a new operator', async () => {
  const { server, operator } = await holding();
  const deployment = desired();
  await operator().apply(deployment);
  await operator().apply(deployment);
  expect(server.writes).toBe(1);
});

test("a platform's rewrite starts no fight, and somebody's edit is still undone", async () => {
  const { server, cluster } = await holding((json) => json.replace('256Mi', '2Gi'));
  const deployment = desired();
  await cluster.apply(deployment);
  await cluster.apply(deployment);
  expect(server.writes).toBe(1);

  server.stored.spec.replicas = 9;
  server.stored.metadata.generation += 10;
  await cluster.apply(deployment);
  expect([server.writes, server.stored.spec.replicas]).toEqual([2, 1]);
});

test('a field that is no longer desired is noticed', async () => {
  const { server, cluster } = await holding();
  const deployment = desired();
  await cluster.apply({ ...deployment, spec: { ...deployment.spec, paused: true } } as typeof deployment);
  await cluster.apply(deployment);
  expect(server.stored.spec.paused).toBeUndefined();
});

test("somebody else's object of the same name is left alone", async () => {
  const { server, cluster } = await holding();
  server.stored = { metadata: { name: 'job', namespace: 'team' } };
  await expect(cluster.apply(desired())).rejects.toMatchObject({ fault: { reason: 'NameTaken' } });
  expect(server.writes).toBe(0);
});
