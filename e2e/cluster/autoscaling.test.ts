import { beforeAll, expect, test, vi } from 'vitest';
import { brokers, jsonLines, Kafka } from './testing/kafka.ts';
import { eventually, type Json, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('scale');
const kafka = new Kafka(namespace);
beforeAll(() => kafka.start());

const streamJob = (name: string, source: object, steps: object[], workers: object) =>
  job('StreamJob', name, {
    sources: [{ name: 'clicks', kafka: { brokers, topic: name }, columns: 'page varchar', ...source }],
    steps,
    sinks: [{ kafka: { brokers, topic: `${name}-results` } }],
    workers,
    resources: { requests: { cpu: '50m', memory: '128Mi' } },
  });

async function decisionsOf(name: string): Promise<string[]> {
  const events = await namespace.get('events', '--field-selector', `involvedObject.name=${name},source=weir-operator`);
  return events
    .filter(({ reason }: Json) => /^Scaled(Up|Down)$/.test(reason))
    .sort((a: Json, b: Json) => a.metadata.resourceVersion - b.metadata.resourceVersion)
    .map(({ message }: Json) => message);
}

const untilDecided = (name: string, words: RegExp) =>
  vi.waitFor(async () => expect((await decisionsOf(name)).at(-1)).toMatch(words), eventually);

async function untilAsleep(name: string): Promise<void> {
  await namespace.expectCondition(`streamjob/${name}`, 'Ready', { status: 'True', reason: 'ScaledToZero' });
  await namespace.expectCondition(`streamjob/${name}`, 'CaughtUp', { status: 'True' });
}

test.concurrent('a window stays whole while its job grows, shrinks and sleeps, and one record closes it', async () => {
  const [pages, rows] = [40, 20_000];
  const click = (page: string, second: number, cost: number): [string, string] => [
    page,
    JSON.stringify({ page, cost, time: new Date(Date.UTC(2025, 0, 1, 0, 0, second)) }),
  ];
  await kafka.createTopic('surge', 3);
  await kafka.produce(
    'surge',
    Array.from({ length: rows }, (_, n) => click(`page-${n % pages}`, 30, 2)),
  );
  const source = {
    columns: 'page varchar, cost integer, time timestamp',
    eventTime: { column: 'time', idleAfter: '1s' },
  };
  // Each row takes time and no CPU, so that more workers do more even on a small machine.
  const sql = 'select page, count(*) as clicks from clicks where sleep_ms(cost) is null group by page';
  const workers = { min: 0, max: 8, catchUpWithin: '5s', scaleDownAfter: '1s', scaleToZeroAfter: '20s' };
  const surge = streamJob('surge', source, [{ name: 'counts', windows: [{ size: '1m' }], sql }], workers);
  // With more tasks than partitions, a fourth worker would be worth having on a node where the shuffle is slow.
  await namespace.apply({ ...surge, spec: { ...surge.spec, state: { tasks: 3 } } });
  await expect(namespace.kubectl('scale', 'streamjob/surge', '--replicas=2')).rejects.toThrow('scales by itself');

  await untilAsleep('surge');
  expect(await decisionsOf('surge')).toEqual([
    expect.stringMatching(/^From 1 to [23] workers: .* are waiting/),
    expect.stringMatching(/^From [23] to 1 worker: .*time to spare/),
    expect.stringMatching(/^From 1 to 0 workers: no record has come/),
  ]);
  expect(await namespace.podsOf('surge')).toEqual([]);
  expect(await namespace.kubectl('get', 'sj', 'surge')).toMatch(
    /READY +STATUS +WORKERS +LAG +RATE +AGE\nsurge +True +ScaledToZero +0 +0 +0 /,
  );

  await kafka.produce('surge', [click('later', 61, 0)]);
  const results = jsonLines(await kafka.read('surge-results', pages));
  expect(Object.fromEntries(results.map(({ page, clicks }) => [page, clicks]))).toEqual(
    Object.fromEntries(Array.from({ length: pages }, (_, n) => [`page-${n}`, rows / pages])),
  );
  expect(await decisionsOf('surge')).toContain('From 0 to 1 worker: records are waiting.');
});

test.concurrent('a job at zero is woken for a session that ends by the clock, and for a changed spec', async () => {
  const steps = (sql: string) => [{ name: 'visits', windows: [{ gap: '60s' }], sql }];
  const sql = 'select page, count(*) as clicks from clicks group by page';
  const source = { eventTime: { idleAfter: '1s' } };
  await kafka.createTopic('visits', 2);
  await namespace.apply(streamJob('visits', source, steps(sql), { min: 0, max: 2, scaleToZeroAfter: '1s' }));
  await untilAsleep('visits');

  await kafka.produce('visits', [['home', '{"page":"home"}']]);
  expect(jsonLines(await kafka.read('visits-results', 1))).toMatchObject([{ page: 'home', clicks: 1 }]);
  await untilDecided('visits', /to 0 workers.*next record\.$/);
  expect((await decisionsOf('visits')).slice(1, -1)).toEqual([
    'From 0 to 1 worker: records are waiting.',
    expect.stringMatching(/to 0 workers.*a result that is due at/),
    'From 0 to 1 worker: a result is due.',
  ]);

  await namespace.patch('streamjob/visits', { steps: steps(sql.replace('by page', 'by pgae')) });
  await namespace.expectCondition('streamjob/visits', 'Stalled', { message: expect.stringContaining('pgae') });
});

test.concurrent('a HorizontalPodAutoscaler sets the size of a job that has a fixed one', async () => {
  const copy = [{ name: 'copy', sql: 'select page from clicks' }];
  const scaleTargetRef = { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', name: 'fixed' };
  await kafka.createTopic('fixed', 2);
  await namespace.apply(streamJob('fixed', {}, copy, { replicas: 1 }), {
    apiVersion: 'autoscaling/v2',
    kind: 'HorizontalPodAutoscaler',
    metadata: { name: 'fixed' },
    spec: { scaleTargetRef, minReplicas: 2, maxReplicas: 3 },
  });
  await namespace.expectCondition('streamjob/fixed', 'Ready', { message: '2 of 2 workers are running.' });
  const scale = await namespace.get('streamjob/fixed', '--subresource=scale');
  expect(scale).toMatchObject({ spec: { replicas: 2 }, status: { replicas: 2 } });
  expect(await namespace.get('pods', '-l', scale.status.selector)).toHaveLength(2);
  await namespace.kubectl('delete', 'hpa/fixed', 'streamjob/fixed');
});
