import { existsSync, statSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { routeTo } from '../../../runner/connectors/route.ts';
import { secretsIn } from '../../../runner/connectors/secrets/secret.ts';
import type { Location } from '../../../runner/job.ts';
import { listOf, scriptedCluster } from '../testing/scripted-cluster.ts';
import { findPod, readingsOf } from './find-pod.ts';
import { openPassage, type Vantage } from './passage.ts';

const store: Location = { kind: 'mongodb', store: 'posts', collection: 'a.b' };
const topic: Location = { kind: 'kafka', brokers: ['kafka:9092'], topic: 'votes' };

async function passageFor(rights: string[], place: Location, from: Vantage = 'inside') {
  const client = await scriptedCluster(({ pathname }, body) => {
    if (body) return [201, { status: { allowed: rights.includes(JSON.parse(body).spec.resourceAttributes.resource) } }];
    const secret = { metadata: { name: pathname.split('/').at(-1) }, data: { password: btoa('hunter2') } };
    return rights.includes('secrets') ? [200, secret] : [403, {}];
  });
  const passage = await openPassage(client, { namespace: 'shop', places: [place], from });
  onTestFinished(() => passage.close());
  return passage;
}

test("a store's Secret lies in a private folder until the passage is closed", async () => {
  const { environment, folder, close } = await passageFor(['secrets'], store);
  expect((await secretsIn(environment)('posts-connection')).get('password')).toBe('hunter2');
  expect(statSync(folder).mode & 0o077).toBe(0);
  await close();
  expect(existsSync(folder)).toBe(false);
});

test('in a cluster, rows take their Secret, or else the right to run something there', async () => {
  await expect(passageFor(['streamjobs'], store)).rejects.toThrow('the right to get the Secret "posts-connection"');
  await expect(passageFor(['secrets'], topic)).rejects.toThrow('No Secret guards topic votes');
  await expect(passageFor(['secrets'], { ...topic, caSecret: 'ca' })).rejects.toThrow('No Secret guards');
  await expect(passageFor(['batchjobs'], topic)).resolves.toBeDefined();
});

test("what is local to a job's pods is not looked for in this one", async () => {
  const all = ['secrets', 'streamjobs'];
  for (const path of ['/data/a.csv', 's3://bucket/key']) {
    await expect(passageFor(all, { kind: 'file', path })).rejects.toMatchObject({ reason: 'OutOfReach' });
  }
  const { environment } = await passageFor(all, topic);
  for (const host of ['localhost', '127.0.0.1', '::1', '::ffff:127.0.0.1']) {
    await expect(routeTo({ host, port: 9092 }, environment)).rejects.toMatchObject({ reason: 'OutOfReach' });
  }
});

test("the reader's own AWS login goes to no server that a job names", async () => {
  const bucket: Location = { kind: 'file', path: 's3://bucket/key' };
  await expect(passageFor([], bucket, 'outside')).resolves.toBeDefined();
  await expect(passageFor([], { ...bucket, endpoint: 'https://s3.invalid' }, 'outside')).rejects.toThrow(
    'Name a secret',
  );
});

test.each([
  ['kafka', ['kafka in shop']],
  ['kafka.data', ['kafka of data in shop', 'kafka in data']],
  ['kafka.data.svc', ['kafka in data']],
  ['k-0.brokers.data.svc.cluster.local', ['k-0 of brokers in data']],
  ['b-1.kafka.example.com', []],
])('%s may mean %j', (host, expected) => {
  const { readings } = readingsOf(host, 'shop');
  expect(
    readings.map(
      ({ hostname, service, namespace }) => `${hostname ? `${hostname} of ` : ''}${service} in ${namespace}`,
    ),
  ).toEqual(expected);
});

test("a Service's port leads to that of a ready pod, and a pod's name to that pod", async () => {
  const pod = (name: string, ready: string) => ({
    metadata: { name },
    spec: { hostname: name, containers: [{ ports: [{ name: 'api', containerPort: 9000 }] }] },
    status: { conditions: [{ type: 'Ready', status: ready }] },
  });
  const client = await scriptedCluster(({ pathname }) => {
    if (pathname.endsWith('/pods')) return listOf([pod('s3-0', 'False'), pod('s3-1', 'True')]);
    return pathname.endsWith('/shop/services/s3')
      ? [200, { spec: { selector: { app: 's3' }, ports: [{ port: 80, targetPort: 'api' }] } }]
      : [404, {}];
  });
  const find = (host: string, port: number) => findPod(client, 'shop', { host, port });
  expect(await find('s3', 80)).toMatchObject({ pod: { metadata: { name: 's3-1' } }, port: 9000 });
  expect(await find('s3-0.s3', 9000)).toMatchObject({ pod: { metadata: { name: 's3-0' } }, port: 9000 });
  expect(await find('store.example.invalid', 443)).toEqual({ host: 'store.example.invalid', port: 443 });
  await expect(find('kafka', 9092)).rejects.toThrow('there is no Service "kafka" in the namespace "shop"');
});
