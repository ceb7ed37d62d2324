import { readFileSync } from 'node:fs';
import { MongoClient } from 'mongodb';
import { expect, onTestFinished, test } from 'vitest';
import { Visitor } from '../../jobs/tweets/jitter/testing/visitor.ts';
import { version } from '../../scripts/image-plan.js';
import { imageOf } from './testing/chart.ts';
import { eventually, kubectl, Namespace, namespaceName } from './testing/namespace.ts';
import { connectionOf, storeWhen } from './testing/store.ts';

const namespace = new Namespace(namespaceName('weir-test-jitter'));
namespace.explainFailures();

async function apply(manifests: string): Promise<void> {
  const placed = manifests
    .replaceAll('weir-jitter', namespace.name)
    .replaceAll(`localhost/weir/tweets:${version}`, await imageOf('tweets'))
    // Other tests share the node.
    .replace(/cpu: \d+m/g, 'cpu: 10m');
  await namespace.pipe(placed, 'apply', '--warnings-as-errors', '-f', '-');
}

async function runNow(name: string): Promise<void> {
  await namespace.kubectl('annotate', `bj/${name}`, 'weir.dev/run-now=test');
  await namespace.kubectl('wait', `bj/${name}`, '--for=jsonpath={.status.lastRunNow}=test', '--timeout=300s');
  await namespace.wait(`bj/${name}`, 'Complete');
}

test('one apply brings up Jitter, whose three layers work together on three shards', async () => {
  onTestFinished(() => namespace.remove());
  await apply(await kubectl('kustomize', 'manifests/jitter'));
  expect((await storeWhen(namespace, 'jitter', 'Ready')).status.shards).toHaveLength(3);
  await namespace.kubectl('rollout', 'status', 'deployment/web', '--timeout=300s');
  await namespace.wait('sj/fan-out', 'Ready');
  await apply(readFileSync('manifests/jitter/made-up-users.yaml', 'utf8'));
  await namespace.wait('job/made-up-users', 'Complete');

  const client = new MongoClient((await connectionOf(namespace, 'jitter')).uri as string);
  onTestFinished(() => client.close());
  const count = (name: string, filter = {}) => client.db('jitter').collection(name).countDocuments(filter);
  const url = `http://web.${namespace.name}.svc:8080`;
  const [author, follower] = [new Visitor(url), new Visitor(url)];
  await author.signUp('author');
  await follower.signUp('follower');
  for (const name of ['author', 'badger_1', 'beaver_2']) await follower.follow(name);
  await author.post('from a cluster');
  await expect.poll(() => count('recent', { userName: 'follower' }), eventually).toBe(1);
  const page = await follower.postIds();
  expect((await follower.get('/')).body).toContain('from a cluster');
  const [, styles = ''] = /rel="stylesheet" href="([^"]+)"/.exec((await follower.get('/')).body) ?? [];
  expect((await follower.get(styles)).headers.get('content-type')).toContain('text/css');

  for (const name of ['timelines', 'expire-recent', 'popularity']) await runNow(name);
  const timeline = await client.db('jitter').collection('timelines').findOne({ userName: 'follower' });
  expect(timeline?.posts.slice(0, 20).map(String)).toEqual(page);
  expect(await follower.postIds()).toEqual(page);
  const counts = [count('timelines'), count('popularity'), count('recent', { covered: null })];
  expect(await Promise.all(counts)).toEqual([502, 20, 0]);
});
