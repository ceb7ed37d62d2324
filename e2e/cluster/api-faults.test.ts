import { test } from 'vitest';
import { idleJob, markOf } from './testing/idle-job.ts';
import { eventually } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';

const watchedKinds = 13;

test.concurrent('the operator recovers from watches that go silent or are dropped, and from an outage', async (context) => {
  const { expect } = context;
  const namespace = await ownNamespace('watch', context);
  const operator = await startOperator(namespace, { env: { WEIR_WATCH_SECONDS: '5' }, test: context });
  const { proxy } = operator;
  const listsSince = (index: number) =>
    operator.calls.slice(index).filter(({ path, isWatch }) => path.endsWith('/streamjobs') && !isWatch).length;

  for (const fault of ['silenceWatches', 'dropWatches'] as const) {
    await expect.poll(() => proxy.openWatches, eventually).toBe(watchedKinds);
    const from = operator.calls.length;
    proxy[fault]();
    await namespace.apply(idleJob('job', fault));
    await namespace.wait('sj/job', 'Ready');
    expect(await markOf(namespace, 'job')).toBe(fault);
    expect(listsSince(from)).toBeGreaterThan(0);
  }

  await operator.settled();
  const [from, began] = [operator.calls.length, performance.now()];
  proxy.intercept = () => ({ status: 503 });
  proxy.dropWatches();
  await namespace.kubectl('delete', 'deployment/job');
  await expect.poll(() => listsSince(from), eventually).toBeGreaterThanOrEqual(3);
  // Each kind's waits double from at least 375 ms.
  const mostTries = 2 + Math.log2((performance.now() - began) / 375 + 1);
  expect(operator.calls.length - from).toBeLessThanOrEqual(watchedKinds * mostTries);
  proxy.intercept = undefined;
  await namespace.kubectl('wait', '--for=create', 'deployment/job', '--timeout=180s');
});

test.concurrent('it waits as long as a throttling server asks, and a namespace that it cannot read holds up no other', async (context) => {
  const { expect } = context;
  const [namespace, forbidden] = await Promise.all([ownNamespace('list', context), ownNamespace('forbidden', context)]);
  const env = { WEIR_WATCH_NAMESPACES: `${forbidden.name},weir-own-absent,${namespace.name}` };
  const operator = await startOperator(namespace, { env, test: context });
  let throttled = 0;
  operator.proxy.intercept = ({ method, path }) =>
    method === 'PATCH' && path.includes('/deployments/') && throttled++ === 0
      ? { status: 429, headers: { 'retry-after': '3' } }
      : undefined;
  for (const place of [forbidden, namespace]) await place.apply(idleJob('job'));
  await namespace.wait('sj/job', 'Ready');
  const [refused, repeated] = operator.writes.filter(({ path }) => path.includes('/deployments/'));
  expect(repeated.at - refused.at).toBeGreaterThanOrEqual(3000);

  expect((await forbidden.get('sj/job')).status).toEqual({ observedGeneration: -1 });
  expect(await operator.metric(/^weir_operator_namespace_readable/)).toBe(1);
  expect(operator.log).toMatch(new RegExp(`forbidden.*${forbidden.name}`));
  await namespace.admit(forbidden);
  await forbidden.wait('sj/job', 'Ready');
});
