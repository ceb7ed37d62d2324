import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { madeUpReviews } from '../../jobs/hotel-reviews/testing/made-up.ts';
import { cassandraImage, shortWaits } from '../rig/images/cassandra-image.ts';
import { brokers, jsonLines, Kafka } from './testing/kafka.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('hotels');
const kafka = new Kafka(namespace);
const manifest = (name: string) => parse(readFileSync(`manifests/hotel-reviews/${name}.yaml`, 'utf8'));

const cassandra = {
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name: 'cassandra', labels: { app: 'cassandra' } },
  spec: {
    terminationGracePeriodSeconds: 1,
    securityContext: { runAsNonRoot: true, runAsUser: 999, fsGroup: 999, seccompProfile: { type: 'RuntimeDefault' } },
    containers: [
      {
        name: 'cassandra',
        image: cassandraImage.reference,
        env: [{ name: 'JVM_EXTRA_OPTS', value: shortWaits }],
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
        readinessProbe: { tcpSocket: { port: 9042 }, periodSeconds: 1 },
        volumeMounts: [{ name: 'data', mountPath: '/var/lib/cassandra' }],
      },
    ],
    volumes: [{ name: 'data', emptyDir: {} }],
  },
};

test('reviews go from Kafka into Cassandra, where a second copy of each changes nothing', async () => {
  await namespace.kubectl('create', 'service', 'clusterip', 'cassandra', '--tcp=9042');
  await namespace.apply(cassandra);
  await kafka.start();
  await kafka.createTopic('reviews', 2);
  const reviews = madeUpReviews(200);
  await kafka.produce(
    'reviews',
    [...reviews, ...reviews].map((review, index) => [`${index}`, JSON.stringify(review)]),
  );
  await namespace.wait('pod/cassandra', 'Ready');

  await namespace.apply(manifest('sentiment'));
  await namespace.wait('streamjob/sentiment', 'CaughtUp');
  await expect.poll(async () => (await namespace.get('streamjob/sentiment')).status.lag, eventually).toBe(0);

  const { image, pipeline, sources } = manifest('report').spec;
  const sinks = [{ kafka: { brokers, topic: 'report' } }];
  await namespace.apply(job('BatchJob', 'report', { image, pipeline, sources, sinks }));
  const { status } = await namespace.wait('batchjob/report', 'Complete');
  const rows = jsonLines(await kafka.read('report', status.rows.written));
  expect(rows.reduce((sum, row) => sum + row.reviews, 0)).toBe(reviews.length);
  expect(new Set(rows.map((row) => row.hotel_name))).toEqual(new Set(reviews.map(({ name }) => name)));
  expect(rows.map((row) => row.sentiment)).toEqual(expect.arrayContaining(['Very Negative', 'Very Positive']));
});
