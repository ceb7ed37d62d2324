import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { clientFromKubeconfig } from '../../cli/cluster/kubeconfig.ts';
import type { SavedNotebook, SourceGroup } from '../../console/server/notebook/api.ts';
import { ask, manifestOf, rowsOf } from '../../console/server/notebook/testing/notebook.ts';
import { startTestConsole } from '../../console/server/testing/console.ts';
import { madeUpReviews } from '../../jobs/hotel-reviews/testing/made-up.ts';
import { useConsole } from './testing/console.ts';
import { jsonLines, Kafka } from './testing/kafka.ts';
import { eventually, useNamespace } from './testing/namespace.ts';
import { store, storeWhen } from './testing/store.ts';

const namespace = useNamespace('notebook');
const site = useConsole(namespace);
const kafka = new Kafka(namespace);

test('the ready notebook follows the stream from inside and outside the cluster, and a cell becomes a job', async () => {
  await namespace.apply(store('ring', { engine: 'cassandra' }));
  await kafka.start();
  await kafka.createTopic('reviews', 1);
  const reviews = madeUpReviews(60).map((review, index): [string, string] => [`${index}`, JSON.stringify(review)]);
  await kafka.produce('reviews', reviews.slice(0, 40));
  await Promise.all([storeWhen(namespace, 'ring', 'Ready'), site.ready()]);
  const manifest = readFileSync('manifests/hotel-reviews/sentiment.yaml', 'utf8');
  await namespace.apply(parse(manifest.replaceAll('servers: ["cassandra:9042"]', 'store: ring')));

  const inside = await site.user('analyst', 'clusterrole/edit');
  const client = await clientFromKubeconfig({ namespace: namespace.name }, process.env);
  const outside = await startTestConsole({ client, namespace: namespace.name });
  onTestFinished(() => outside.close().then(() => client.close()));
  const stored = 'select count(*) from hotel_reviews';
  await expect.poll(() => ask(inside, stored), eventually).toMatchObject({ rows: [['40']] });
  await kafka.produce('reviews', reviews.slice(40));
  await expect.poll(() => ask(outside, stored), eventually).toMatchObject({ rows: [['60']] });

  const { notebook } = await inside.json<SavedNotebook>('/api/notebook/notebooks/hotel-sentiment');
  for (const cell of notebook.cells.filter((cell) => cell.kind === 'sql')) {
    const rows = await rowsOf(inside, cell.sql);
    expect(rows.length, cell.title).toBeGreaterThan(0);
    expect(await rowsOf(outside, cell.sql)).toEqual(rows);
  }
  const { sources = [] } = await inside.json<SourceGroup>('/api/notebook/sources/tables?group=ShardedStore/ring');
  expect(sources.map(({ name }) => name)).toContain('ring.objects.hotels');

  const sql = 'select count(*) as matched from sentiment.reviews where name in (select hotel_name from objects.hotels)';
  expect([await rowsOf(inside, sql), await rowsOf(outside, sql)]).toEqual([[['60']], [['60']]]);
  await namespace.pipe((await manifestOf(inside, { sql, name: 'matched' })).yaml, 'apply', '-f', '-');
  await namespace.wait('batchjob/matched', 'Complete');
  const [pod] = await namespace.podsOf('matched');
  const log = jsonLines(await namespace.kubectl('logs', pod.metadata.name));
  expect(log).toContainEqual(expect.objectContaining({ stream: 'stdout', msg: '{"matched":60}' }));
});
