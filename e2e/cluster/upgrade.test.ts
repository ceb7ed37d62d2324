import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { tagImage } from '../rig/kubernetes/load-image.ts';
import { runningNode } from '../rig/kubernetes/node.ts';
import { helm, imageOf, leaderPod, metric, operatorPods, system } from './testing/chart.ts';
import { withData } from './testing/data-volume.ts';
import { onRig, reinstallChart, restartApiServer } from './testing/disruption.ts';
import { idleJob } from './testing/idle-job.ts';
import { eventually, type Json, job, useNamespace } from './testing/namespace.ts';
import { settled, store } from './testing/store.ts';

const namespace = useNamespace('upgrade');
const shell = (script: string) => [
  { name: 'first', command: ['sh', '-c', script], volumeMounts: withData.volumeMounts },
];
const batch = { steps: [{ name: 'one', sql: 'select 1 as one' }], sinks: [{ file: { path: '/tmp/one.csv' } }] };
const stream = {
  sources: [{ name: 'numbers', file: { path: '/data/numbers.csv' }, columns: 'n integer' }],
  steps: [{ name: 'all_of', sql: 'select n from numbers' }],
  sinks: [{ file: { path: '/tmp/out/rows.jsonl' } }],
  initContainers: shell('printf "n\\n1\\n" > /data/numbers.csv'),
};

let values: string;
let restored = true;
let before: unknown[];

/** What must not be replaced, changed or restarted. */
async function inventory() {
  const objects = await namespace.get('weir,deployments,statefulsets,jobs,pods,pvc');
  return objects
    .filter(({ metadata }: Json) => /^(stream|batch|imdb-data|blog|data-blog)/.test(metadata.name))
    .map(({ kind, metadata, status }: Json) => {
      const restarts = status.containerStatuses?.map(({ restartCount }: Json) => restartCount);
      return [kind, metadata.uid, metadata.generation, metadata.deletionTimestamp, status.phase, restarts];
    });
}

/** The present leader has looked at every job and store, and found nothing to write. */
async function expectNothingToDo() {
  const reconciles = () => metric(/^weir_operator_reconcile_duration_seconds_count/).catch(() => 0);
  await expect.poll(reconciles, eventually).toBeGreaterThanOrEqual(3);
  expect(await metric(/^weir_operator_api_requests_total\{method="(PATCH|DELETE)/)).toBe(0);
  expect(await inventory()).toEqual(before);
}

beforeAll(async () => {
  values = await helm(['get', 'values', 'weir', '-o', 'yaml']);
  await namespace.kubectl('apply', '-f', 'manifests/imdb/data.yaml');
  await namespace.apply(
    store('blog', { engine: 'mongodb' }),
    job('StreamJob', 'stream', { ...stream, ...withData }),
    job('BatchJob', 'batch', {
      ...batch,
      ...withData,
      initContainers: shell('until [ -e /data/go ]; do sleep 1; done'),
    }),
  );
  await namespace.wait('sj/stream', 'Ready');
  await namespace.kubectl('wait', '--for=condition=PodReadyToStartContainers', 'pods', '-l', 'weir.dev/name=batch');
  await settled(namespace, 'blog');
  before = await inventory();
  expect(before).toHaveLength(16);
});

afterAll(async () => {
  if (!restored) await reinstallChart(values, async () => {});
});

test('an upgrade brings a new field and another image, and restarts no job and no database', async () => {
  const chart = await mkdtemp(join(tmpdir(), 'weir-chart-'));
  onTestFinished(() => rm(chart, { recursive: true }));
  await cp('charts/weir', chart, { recursive: true });
  const crdPath = join(chart, 'files/crds/streamjobs.yaml');
  const crd = parse(await readFile(crdPath, 'utf8'));
  crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.novelty = { type: 'string' };
  await writeFile(crdPath, stringify(crd));
  const withNewField = () =>
    namespace.pipe(
      JSON.stringify(idleJob('new', 'first', { novelty: 'yes' })),
      'create',
      '--dry-run=server',
      '-o',
      'yaml',
      '-f',
      '-',
    );
  await expect(withNewField()).rejects.toThrow('unknown field');

  // Only on the rig can the images be given another tag.
  const node = onRig ? runningNode() : undefined;
  const image = await imageOf('operator');
  const next = node ? image.replace(/[^:]+$/, 'next') : image;
  if (node) await tagImage(node, image, next);
  const changes = ['--set-string', `image.tag=${next.split(':').at(-1)},podLabels.upgraded=yes`];
  restored = false;
  await helm(['upgrade', 'weir', chart, '--values', '-', ...changes, '--wait'], values);

  await expect.poll(() => withNewField().catch(String), eventually).toContain('novelty: "yes"');
  const upgraded = await system.get('pods', '-l', `${operatorPods},upgraded=yes`);
  await expect.poll(leaderPod, eventually).toBeOneOf(upgraded.map(({ metadata }: Json) => metadata.name));
  expect(await imageOf('operator')).toBe(next);
  await expectNothingToDo();
});

test('uninstalling keeps jobs and stores, their pods and volumes, and a job made meanwhile does not look healthy', async () => {
  restored = true;
  await reinstallChart(values, async () => {
    expect(await inventory()).toEqual(before);
    await namespace.apply(idleJob('meanwhile'));
    expect((await namespace.get('sj/meanwhile')).status).toEqual({ observedGeneration: -1 });
  });
  await namespace.wait('sj/meanwhile', 'Ready');
  expect(await inventory()).toEqual(before);
});

test.runIf(onRig)('the operator carries on after the API server has been killed, at a bounded pace', async () => {
  const restarts = async () =>
    (await system.get('pods', '-l', operatorPods)).map(({ status }: Json) => status.containerStatuses[0].restartCount);
  const requests = () => metric(/^weir_operator_api_requests_total/);
  const [restartsBefore, requestsBefore] = [await restarts(), await requests()];
  await restartApiServer();
  await namespace.apply(idleJob('afterwards'));
  await namespace.wait('sj/afterwards', 'Ready');
  expect(await restarts()).toEqual(restartsBefore);
  // 25 for each kind that it watches.
  expect((await requests()) - requestsBefore).toBeLessThan(13 * 25);
  expect(await inventory()).toEqual(before);
});

test('the run that was under way all this time completes', async () => {
  await namespace.kubectl('exec', 'deployment/stream', '--', 'sh', '-c', ': > /data/go');
  expect((await namespace.wait('bj/batch', 'Complete')).status.rows.written).toBe(1);
});
