import { expect, test } from 'vitest';
import { eventually, type Json, job, type Namespace } from './testing/namespace.ts';
import { OwnOperator, ownNamespace, startOperator } from './testing/own-operator.ts';

const plain = { steps: [{ name: 'one', sql: 'select 1 as one' }], sinks: [{ file: { path: '/tmp/one.csv' } }] };

/** The name of a Job for each pod that it has made. Events outlive both. */
async function podsMade(namespace: Namespace): Promise<string[]> {
  const events = await namespace.get('events', '--field-selector', 'involvedObject.kind=Job,reason=SuccessfulCreate');
  return events.flatMap(({ involvedObject, count = 1 }: Json) => Array(count).fill(involvedObject.name)).sort();
}

/** No process of the operator lives to hear the answer to a write. At the end one runs in peace. */
async function killAfterEachWrite(operator: OwnOperator, until: Promise<unknown> | number): Promise<void> {
  const over = typeof until === 'number' ? new Promise(() => {}) : until.then(() => 'over');
  over.catch(() => {});
  for (let end: unknown, kills = 0; end !== 'over' && kills !== until; kills++) {
    const killed = operator.killAfterWrite(1);
    await operator.start();
    end = await Promise.race([over, killed]);
  }
  operator.proxy.onAnswer = undefined;
  await operator.kill();
  await operator.start();
}

const jobsCreated = ({ writes }: OwnOperator): Json[] =>
  writes.filter(({ method, path }) => method === 'POST' && path.endsWith('/jobs')).map(({ body }) => body);

test.concurrent('a job runs once, though the operator is killed after each of its writes', async (test) => {
  const namespace = await ownNamespace('once', test);
  const operator = new OwnOperator(namespace, { test });
  await namespace.apply(job('BatchJob', 'once', { ...plain, history: { completed: 0 } }));
  const gone = () => test.expect.poll(() => namespace.get('jobs,pods'), eventually).toEqual([]);
  await killAfterEachWrite(operator, namespace.wait('bj/once', 'Complete').then(gone));

  const { status } = await namespace.get('bj/once');
  expect(status.runs).toMatchObject([{ result: 'Completed', attempts: 1, rows: { written: 1 } }]);
  await operator.settled();
  expect(await podsMade(namespace)).toEqual([status.jobName]);
  expect(new Set(operator.writes.map(({ method }) => method))).toEqual(new Set(['POST', 'PUT', 'PATCH', 'DELETE']));
});

test.concurrent('a schedule fires once for each time, though the operator is killed after each write', async (test) => {
  const namespace = await ownNamespace('times', test);
  const operator = new OwnOperator(namespace, { test });
  await namespace.apply(job('BatchJob', 'times', { ...plain, schedule: '*/15 * * * * *', history: { completed: 0 } }));
  const completed = new Set<string | undefined>();
  const countCompleted = async () => completed.add((await namespace.get('bj/times')).status.completedThrough).size;
  // Enough for two runs. Killing until they complete would never end where operators start more slowly than times come.
  await killAfterEachWrite(operator, 24);
  completed.add(undefined);
  await test.expect.poll(countCompleted, eventually).toBeGreaterThan(2);
  await namespace.patch('bj/times', { suspend: true });
  await namespace.expectCondition('bj/times', 'Ready', { reason: 'Suspended' });
  await operator.settled();

  const timeOf = new Map(
    jobsCreated(operator).map(({ metadata }) => [metadata.name, metadata.annotations['weir.dev/scheduled-time']]),
  );
  const times = (await podsMade(namespace)).map((name) => timeOf.get(name));
  expect(times).toEqual([...new Set(times)]);
  expect(times).toEqual(expect.arrayContaining([...completed].filter(Boolean)));
  for (const time of times) expect(time).toMatch(/:(00|15|30|45)Z$/);
});

test.concurrent("a deposed leader's Job that arrives after its run is over never gets a pod", async (test) => {
  const namespace = await ownNamespace('late', test);
  const deposed = await startOperator(namespace, { test });
  const frozen = deposed.freezeAtWrite(({ path }) => path.endsWith('/jobs'));
  await namespace.apply(job('BatchJob', 'late', { ...plain, history: { completed: 0 } }));
  const { deliver } = await frozen;

  await startOperator(namespace, { test });
  const { status } = await namespace.wait('bj/late', 'Complete');
  await test.expect.poll(() => namespace.get('jobs'), eventually).toEqual([]);
  expect(await deliver()).toBe(201);
  deposed.thaw();
  await test.expect.poll(() => namespace.get('jobs'), eventually).toEqual([]);
  await deposed.settled();
  expect([await podsMade(namespace), (await namespace.get('bj/late')).status]).toEqual([[status.jobName], status]);
});

test.concurrent('the time to live fires on every way to end, across a restart of the operator', async (test) => {
  const namespace = await ownNamespace('ttl', test);
  const endings = {
    Completed: {},
    InvalidSpec: { steps: [{ name: 'one', sql: 'select nothing' }] },
    InitContainerFailed: { retries: 0, initContainers: [{ name: 'fails', command: ['false'] }] },
    DeadlineExceeded: { deadline: '3s', resources: { requests: { cpu: 4000 } } },
    InvalidImageName: { image: 'Not/An/Image' },
  };
  const refused = { resources: { requests: { cpu: 2 }, limits: { cpu: 1 } } };
  const specs = Object.entries({ ...endings, refused });
  await namespace.apply(
    ...specs.map(([name, spec]) => job('BatchJob', name.toLowerCase(), { ...plain, ...spec, ttlAfterFinished: '5s' })),
  );
  const operator = new OwnOperator(namespace, { test });
  const isDeletion = ({ method, path }: Json) => method === 'DELETE' && path.includes('/batchjobs/');
  operator.proxy.intercept = (call) => (isDeletion(call) ? 'drop' : undefined);
  await operator.start();
  for (const [name] of specs) {
    const ending = name === 'Completed' ? 'Complete' : 'Failed';
    const reason = name === 'refused' ? 'InvalidSpec' : name;
    await namespace.expectCondition(`bj/${name.toLowerCase()}`, ending, { status: 'True', reason });
  }

  await operator.kill();
  operator.proxy.intercept = undefined;
  await operator.start();
  await test.expect.poll(() => namespace.get('bj,jobs,pods'), eventually).toEqual([]);
  expect(await namespace.get('configmaps', '-l', 'weir.dev/kind')).toEqual([]);
});

test.concurrent('schedules that wait, are suspended or are wrong cause no writes, under a newer operator either', async (test) => {
  const namespace = await ownNamespace('quiet', test);
  const first = await startOperator(namespace, { test });
  await namespace.apply(
    job('BatchJob', 'far', { ...plain, schedule: '0 0 29 2 *', timeZone: 'Pacific/Auckland' }),
    job('BatchJob', 'paused', { ...plain, schedule: '* * * * * *', suspend: true }),
    job('BatchJob', 'zone', { ...plain, schedule: '@daily', timeZone: 'Europe/Berln' }),
    job('BatchJob', 'hen', { ...plain, after: ['egg'] }),
    job('BatchJob', 'egg', { ...plain, after: ['hen'] }),
  );
  await namespace.wait('bj/paused', 'Ready');
  expect((await namespace.wait('bj/far', 'Ready')).status.nextScheduledTime).toMatch(/-02-28T11:00:00Z$/);
  await namespace.expectCondition('bj/zone', 'Stalled', { message: expect.stringContaining('"Europe/Berlin"?') });
  await namespace.expectCondition('bj/hen', 'Stalled', { message: expect.stringContaining('hen → egg → hen') });
  await namespace.expectCondition('bj/egg', 'Stalled', { reason: 'DependencyCycle' });
  await first.settled();
  await first.stop();

  const newer = await startOperator(namespace, { test, env: { WEIR_IMAGE_TAG: 'newer' } });
  await test.expect
    .poll(() => newer.metric(/^weir_operator_reconcile_duration_seconds_count/), eventually)
    .toBeGreaterThan(4);
  expect(newer.writes).toEqual([]);
  await namespace.patch('bj/egg', { after: null, suspend: true });
  await namespace.expectCondition('bj/hen', 'Ready', { reason: 'WaitingForPredecessor' });
});
