import { type TestContext, test } from 'vitest';
import { Applier } from '../../operator/kube/applier.ts';
import { ApiClient, isNamespaceEnding } from '../../operator/kube/client.ts';
import { apiAccessOf } from '../../operator/kube/config.ts';
import { idleJob, markOf } from './testing/idle-job.ts';
import { eventually } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';

async function twoOperators(test: TestContext, leaseSeconds: number) {
  const namespace = await ownNamespace('leader', test);
  const leader = await startOperator(namespace, { leaseSeconds, test });
  const standby = await startOperator(namespace, { leaseSeconds, test });
  return { namespace, leader, standby };
}

test.concurrent('a standby only reads the Lease, and takes over from a leader that is stopped', async (context) => {
  const { expect } = context;
  const { namespace, leader, standby } = await twoOperators(context, 30);
  await namespace.apply(idleJob('job'));
  await namespace.wait('sj/job', 'Ready');
  expect(standby.calls.filter(({ method, path }) => method !== 'GET' || !path.includes('/leases/'))).toEqual([]);
  const figures = [leader, standby].map((operator) => operator.metric(/^weir_operator_(leader|resources)/));
  expect(await Promise.all(figures)).toEqual([2, 0]);

  await leader.stop();
  const release = leader.calls.at(-1);
  expect([release?.method, release?.status, release?.body.spec.holderIdentity]).toEqual(['PUT', 200, undefined]);
  await namespace.apply(idleJob('job', 'second'));
  await namespace.wait('sj/job', 'Ready');
  expect(await markOf(namespace, 'job')).toBe('second');
});

test.concurrent('a leader that is frozen past its Lease undoes nothing, and comes back as a standby', async (context) => {
  const { expect } = context;
  const { namespace, leader, standby } = await twoOperators(context, 12);
  await namespace.apply(idleJob('job'));
  await namespace.wait('sj/job', 'Ready');
  await leader.settled();

  const frozen = leader.freezeAtWrite(({ path }) => path.includes('/deployments/'));
  await namespace.apply(idleJob('job', 'second'));
  const { deliver } = await frozen;
  await namespace.apply(idleJob('job', 'third'), idleJob('other'));
  for (const name of ['job', 'other']) await namespace.wait(`sj/${name}`, 'Ready');
  await standby.settled();
  const before = [leader.writes.length, await namespace.get('sj,deployments')];

  expect(await deliver()).toBe(409);
  leader.thaw();
  await expect.poll(() => leader.log, eventually).toContain('no longer the leader');
  expect(await leader.metric(/^weir_operator_leader/)).toBe(0);
  expect([leader.writes.length, await namespace.get('sj,deployments')]).toEqual(before);
  expect(await markOf(namespace, 'job')).toBe('third');

  await standby.stop();
  await namespace.apply(idleJob('job', 'fourth'));
  await expect.poll(() => markOf(namespace, 'job'), eventually).toBe('fourth');
});

test.concurrent('the API server refuses every kind of late write', async (context) => {
  const { expect } = context;
  const namespace = await ownNamespace('late', context);
  const client = new ApiClient(await apiAccessOf(process.env));
  context.onTestFinished(() => client.close());
  const applier = new Applier(client);
  const metadata = { name: 'c', namespace: namespace.name };
  const holding = (value: string) => ({ apiVersion: 'v1', kind: 'ConfigMap' as const, metadata, data: { value } });
  const conflict = { status: 409 };

  const first = await applier.apply<'ConfigMap'>(holding('first'), undefined);
  await expect(applier.apply(holding('late creation'), undefined)).rejects.toMatchObject(conflict);
  const second = await applier.apply(holding('second'), first);
  await expect(applier.apply(holding('late update'), first)).rejects.toMatchObject(conflict);
  await expect(applier.remove(first)).rejects.toMatchObject(conflict);
  expect((await namespace.get('configmap/c')).data).toEqual({ value: 'second' });

  await applier.remove(second);
  await expect(applier.apply(holding('resurrection'), second)).rejects.toMatchObject(conflict);
  await applier.apply<'ConfigMap'>(holding('namesake'), undefined);
  await expect(applier.apply(holding('late update'), second)).rejects.toMatchObject(conflict);

  await namespace.kubectl('patch', 'configmap/c', '-p', '{"metadata":{"finalizers":["weir.dev/test"]}}');
  context.onTestFinished(async () => {
    await namespace.kubectl('patch', 'configmap/c', '-p', '{"metadata":{"finalizers":null}}');
  });
  await namespace.kubectl('delete', 'namespace', namespace.name, '--wait=false');
  const another = { ...holding('too late'), metadata: { ...metadata, name: 'another' } };
  await expect
    .poll(() => applier.apply(another, undefined).then(() => false, isNamespaceEnding), eventually)
    .toBe(true);
});
