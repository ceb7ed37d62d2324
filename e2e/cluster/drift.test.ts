import { type TestContext, test } from 'vitest';
import { workerStatusPort } from '../../crds/worker.ts';
import { idleJob, markOf } from './testing/idle-job.ts';
import { eventually, kubectl, type Namespace } from './testing/namespace.ts';
import { type OwnOperator, ownNamespace, startOperator } from './testing/own-operator.ts';

const reconciles = /^weir_operator_reconcile_duration_seconds_count/;

async function writesOfANewOperator(operator: OwnOperator, { expect }: TestContext) {
  await operator.settled();
  await operator.kill();
  const from = operator.writes.length;
  await operator.start();
  await expect.poll(() => operator.metric(reconciles), eventually).toBeGreaterThan(0);
  return operator.writes.slice(from);
}

/** Sets the requests of every Deployment in the namespace, as GKE Autopilot does. */
async function rewriteResources(namespace: Namespace, { expect, onTestFinished }: TestContext) {
  const [apiVersion, metadata] = ['admissionregistration.k8s.io/v1', { name: namespace.name }];
  const expression = `[JSONPatch{op: "add", path: "/spec/template/spec/containers/0/resources", value: {"requests": {"cpu": "500m", "memory": "2Gi"}}}]`;
  const matchConstraints = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace.name } },
    resourceRules: [
      { apiGroups: ['apps'], apiVersions: ['v1'], resources: ['deployments'], operations: ['CREATE', 'UPDATE'] },
    ],
  };
  const mutations = [{ patchType: 'JSONPatch', jsonPatch: { expression } }];
  onTestFinished(async () => {
    await kubectl(
      'delete',
      'mutatingadmissionpolicy,mutatingadmissionpolicybinding',
      metadata.name,
      '--ignore-not-found',
    );
  });
  await namespace.apply(
    {
      apiVersion,
      kind: 'MutatingAdmissionPolicy',
      metadata,
      spec: { matchConstraints, mutations, reinvocationPolicy: 'Never' },
    },
    { apiVersion, kind: 'MutatingAdmissionPolicyBinding', metadata, spec: { policyName: metadata.name } },
  );
  const trial = () =>
    namespace.kubectl('create', 'deployment', 'trial', '--image=none', '--dry-run=server', '-o', 'json');
  await expect.poll(trial, eventually).toContain('2Gi');
}

test.concurrent('what a job owns is repaired after an edit or a deletion', async (context) => {
  const { expect } = context;
  const namespace = await ownNamespace('repair', context);
  const operator = await startOperator(namespace, { test: context });
  await namespace.apply(idleJob('job'));
  await namespace.wait('sj/job', 'Ready');
  const owned = () => namespace.get('deployments,configmaps,controllerrevisions', '-l', 'weir.dev/name=job');
  const contents = async () =>
    (await owned()).map(({ metadata, spec, data }: never) => [Object(metadata).name, spec, data]);
  const original = await contents();
  expect(original).toHaveLength(3);

  const [, manifest] = await owned();
  const copy = { ...manifest, data: { 'job.json': '{}' } };
  for (const damage of [
    () => namespace.kubectl('set', 'image', 'deployment/job', 'worker=other'),
    () => namespace.kubectl('label', 'deployment/job', 'weir.dev/kind-', 'weir.dev/name-'),
    () => namespace.kubectl('delete', 'deployments,configmaps,controllerrevisions', '-l', 'weir.dev/name=job'),
    async () => {
      await operator.kill();
      await namespace.pipe(JSON.stringify(copy), 'replace', '--force', '-f', '-');
      await operator.start();
    },
  ]) {
    await damage();
    await expect.poll(contents, eventually).toEqual(original);
  }
  await namespace.wait('sj/job', 'Ready');
  await operator.settled();
});

test.concurrent("a platform's rewrite starts no fight, also with a new operator, and edits are still undone", async (context) => {
  const { expect } = context;
  const known = await kubectl('get', '--raw', '/apis/admissionregistration.k8s.io/v1');
  context.skip(!known.includes('MutatingAdmissionPolicy'), 'This cluster has no MutatingAdmissionPolicy.');
  const namespace = await ownNamespace('rewrite', context);
  const [operator] = await Promise.all([
    startOperator(namespace, { test: context }),
    rewriteResources(namespace, context),
  ]);
  for (const mark of ['first', 'second']) {
    await namespace.apply(idleJob('job', mark));
    await namespace.wait('sj/job', 'Ready');
  }
  expect(await writesOfANewOperator(operator, context)).toEqual([]);
  const { metadata, spec } = await namespace.get('deployment/job');
  expect([metadata.generation, spec.template.spec.containers[0].resources.requests.memory]).toEqual([2, '2Gi']);

  await operator.kill();
  await namespace.patch('deployment/job', { template: { metadata: { labels: { mark: 'edited' } } } });
  await operator.start();
  await expect.poll(() => markOf(namespace, 'job'), eventually).toBe('second');
});

// In place of a worker and its broker: all that the operator sees of them is this answer.
const restlessWorker = `#!/usr/bin/env node
let asked = 0;
process.on('SIGTERM', () => process.exit());
require('node:http').createServer((request, response) => {
  if (request.url === '/status') asked++;
  const rows = { read: asked * asked * 1000, rejected: 0, late: 0, written: 0 };
  response.end(JSON.stringify({ version: 1, phase: 'running', tasks: 1, lag: 1e9 + asked * 1e8, rows }));
}).listen(${workerStatusPort});`;

test.concurrent('a job whose lag and rate keep moving is written at a bounded pace, and nothing else is', async (context) => {
  const { expect } = context;
  context.skip(process.env.WEIR_TEST_CLUSTER !== 'rig', "Only the rig's pods can be reached from here.");
  const namespace = await ownNamespace('pace', context);
  const operator = await startOperator(namespace, { test: context });
  const initContainers = [
    { name: 'put', command: ['sh', '-c', 'printf %s "$0" > /tmp/weir && chmod +x /tmp/weir', restlessWorker] },
  ];
  const env = [{ name: 'PATH', value: '/tmp:/usr/local/bin:/usr/bin:/bin' }];
  await namespace.apply(idleJob('job', 'first', { workers: { replicas: 1 }, initContainers, env }));
  await namespace.wait('sj/job', 'Ready');
  await namespace.expectCondition('sj/job', 'CaughtUp', { status: 'False' });
  await operator.settled();

  const from = operator.writes.length;
  await expect.poll(() => operator.writes.length, eventually).toBeGreaterThanOrEqual(from + 2);
  const [first, second] = operator.writes.slice(from);
  expect([first.path, second.path]).toEqual([expect.stringMatching(/\/job\/status$/), first.path]);
  expect(second.body.status.lag).toBeGreaterThan(first.body.status.lag);
  expect(second.at - first.at).toBeGreaterThan(10_000);
});
