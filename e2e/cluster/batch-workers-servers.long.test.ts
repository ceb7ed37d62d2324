import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { CreateBucketCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { s3Keys, startS3 } from '../rig/s3.ts';
import { cassandraStore } from './testing/cassandra-store.ts';
import { DataVolume, withData } from './testing/data-volume.ts';
import { brokers, Kafka } from './testing/kafka.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';
import { ended, smallPods, total, totalStep, votesSource, writeVotes } from './testing/phases.ts';
import { settled, store } from './testing/store.ts';

const namespace = useNamespace('splits');
const data = new DataVolume(namespace);
beforeAll(async () => {
  await data.start();
  await writeVotes(data);
});

const onThree = { ...withData, ...smallPods, workers: 3 };

async function expectTotal(name: string, spec: object): Promise<void> {
  const sinks = [{ file: { path: `/data/${name}.jsonl` } }];
  await namespace.apply(job('BatchJob', name, { ...onThree, steps: [totalStep], sinks, ...spec }));
  const { runs } = await ended(namespace, name);
  expect(JSON.parse(await data.exec('cat', `/data/${name}.jsonl`))).toEqual(total);
  expect(runs[0].phases.find((phase) => phase.name === 'Read').done).toBeGreaterThan(1);
}

/** Three workers write the votes to a place, and three read them back. */
async function expectRoundTrip(name: string, place: object, sink: object): Promise<void> {
  const steps = [{ name: 'numbered', sql: 'select row_number() over ()::integer as id, * from votes' }];
  await namespace.apply(job('BatchJob', `to-${name}`, { ...onThree, sources: [votesSource], steps, sinks: [sink] }));
  expect((await ended(namespace, `to-${name}`)).rows.written).toBe(total.votes);
  await expectTotal(`from-${name}`, { sources: [{ ...votesSource, file: undefined, ...place }] });
}

test('a topic is written and read on three workers', async () => {
  const broker = new Kafka(namespace);
  await broker.start();
  await broker.createTopic('votes', 2);
  const kafka = { brokers, topic: 'votes' };
  await expectRoundTrip('kafka', { kafka }, { kafka, key: ['tconst'] });
  await namespace.kubectl('delete', 'statefulset/kafka');
});

test('a sharded collection is written and read on three workers', async () => {
  const collections = [{ name: 'films.votes', shardKey: { field: 'id', hashed: true } }];
  await namespace.apply(store('documents', { engine: 'mongodb', shards: 2, collections }));
  await settled(namespace, 'documents');
  const mongodb = { store: 'documents', collection: 'films.votes' };
  await expectRoundTrip('mongodb', { mongodb }, { mongodb, key: ['id'] });
  await namespace.kubectl('delete', 'store/documents');
});

test('a Cassandra table is written and read on three workers', async () => {
  await namespace.apply(cassandraStore('ring', { shards: 1 }));
  await settled(namespace, 'ring');
  const cassandra = { store: 'ring', table: 'shop.votes' };
  await expectRoundTrip('cassandra', { cassandra }, { cassandra: { ...cassandra, create: {} }, key: ['id'] });
  await namespace.kubectl('delete', 'store/ring');
});

/** On the rig, this test shares the node's network, so pods reach it at the node's address. */
async function shownToPods(endpoint: string): Promise<string> {
  const { hostIP } = (await namespace.get('pod/shell')).status;
  const { hostname, port } = new URL(endpoint);
  const relay = createServer((pod) => pipeline(pod, connect(Number(port), hostname), pod, () => {}));
  await once(relay.listen(0, hostIP), 'listening');
  onTestFinished(() => void relay.close());
  return `http://${hostIP}:${(relay.address() as AddressInfo).port}`;
}

test.runIf(process.env.WEIR_TEST_CLUSTER === 'rig')('a bucket is the staging, and is empty afterwards', async () => {
  const server = await startS3();
  onTestFinished(() => server.stop());
  const s3 = new S3Client({
    endpoint: server.endpoint,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: s3Keys,
  });
  await s3.send(new CreateBucketCommand({ Bucket: 'scratch' }));
  const stringData = { AWS_ACCESS_KEY_ID: s3Keys.accessKeyId, AWS_SECRET_ACCESS_KEY: s3Keys.secretAccessKey };
  await namespace.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 's3' }, stringData });

  const staging = { path: 's3://scratch/staging', endpoint: await shownToPods(server.endpoint), secret: 's3' };
  await expectTotal('bucket', { sources: [votesSource], staging });
  const objects = async () => (await s3.send(new ListObjectsV2Command({ Bucket: 'scratch' }))).Contents ?? [];
  await vi.waitFor(async () => expect(await objects()).toEqual([]), eventually);
});
