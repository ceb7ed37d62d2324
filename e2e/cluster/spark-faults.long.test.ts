import { beforeAll, expect, test, vi } from 'vitest';
import { mongoImage } from '../rig/images/mongo-image.ts';
import { DataVolume, withData } from './testing/data-volume.ts';
import { eventually, job, Namespace, namespaceName, useNamespace } from './testing/namespace.ts';
import { heldExecutor, holdsFirstTask, onSpark, quickSpark, sparkPods } from './testing/spark.ts';

const namespace = useNamespace('spark-faults');
const data = new DataVolume(namespace);
beforeAll(() => data.start());

const querying = (name: string, sparkSql: string, spark: object = {}, more: object = {}) =>
  job('BatchJob', name, {
    ...onSpark(spark),
    retries: 0,
    steps: [{ name: 'answer', sql: 'select 1::bigint as n', sparkSql }],
    sinks: [{ file: { path: '/tmp/answer.csv' } }],
    ...more,
  });

const sum = (condition = 'true') => `select sum(id) as n from range(0, 100, 1, 2) where ${condition}`;
const withJavaOption = (option: string) => ({ conf: { ...quickSpark, 'spark.executor.extraJavaOptions': option } });

test.each<[string, string, object, string, RegExp]>([
  ['bad-sql', 'select\n  nope as n', {}, 'InvalidSpec', /step "answer", line 2, column 3 of sparkSql: .*`nope`/],
  [
    'memory',
    'select count(*) as n from range(1) where size(shuffle(array_repeat(id, 1000000000))) > 0',
    { conf: { ...quickSpark, 'spark.task.maxFailures': '1' } },
    'OutOfMemory',
    /An executor ran out of memory\. Raise spark\.executors\.resources/,
  ],
  ['crash', sum(), withJavaOption('-Xss1k'), 'ExecutorsCrashed', /stack size/],
  ['tiny', sum(), { executors: { resources: { limits: { memory: '512Mi' } } } }, 'InvalidSpec', /1Gi or more/],
  ['not-spark', sum(), { image: mongoImage.reference }, 'NotASparkImage', /Set spark\.image/],
  [
    'no-image',
    sum(),
    {
      executors: { resources: { requests: { cpu: '20m', memory: '1Gi' } }, startTimeout: '90s' },
      conf: {
        ...quickSpark,
        'spark.kubernetes.executor.container.image': 'localhost/absent',
        'spark.kubernetes.container.image.pullPolicy': 'Never',
      },
    },
    'ImageUnavailable',
    /no executor for 90 s.*localhost\/absent/,
  ],
])('the job %s fails with the cause and the fix', async (name, sparkSql, spark, reason, message) => {
  await namespace.apply(querying(name, sparkSql, spark));
  await namespace.wait(`batchjob/${name}`, 'Failed');
  await namespace.expectCondition(`batchjob/${name}`, 'Failed', { reason, message: expect.stringMatching(message) });
  await vi.waitFor(async () => expect(await sparkPods(namespace, name, 'executor')).toEqual([]), eventually);
});

test('a run waits for room in a quota, and says so', async ({ onTestFinished }) => {
  const own = new Namespace(namespaceName('weir-test-spark-quota'));
  await own.create();
  onTestFinished(() => own.remove());
  await own.kubectl('create', 'quota', 'small', '--hard=requests.memory=1536Mi');
  await own.apply(querying('waiting', sum()));
  const message = expect.stringContaining('exceeded quota: small');
  await own.expectCondition('batchjob/waiting', 'Ready', { reason: 'ExecutorsOverQuota', message });
  await own.kubectl('delete', 'quota', 'small');
  await own.wait('batchjob/waiting', 'Complete');
});

test('a driver that is killed is replaced, and one that lacks a right says which', async () => {
  await namespace.apply(querying('rights', sum(holdsFirstTask), {}, { retries: 3 }));
  await heldExecutor(namespace, 'rights');
  const [driver] = await sparkPods(namespace, 'rights', 'driver');
  await namespace.kubectl('delete', 'rolebinding', driver.spec.serviceAccountName);
  await namespace.kubectl('delete', 'pod', driver.metadata.name, '--grace-period=1');
  const message = expect.stringContaining('may not create, get, list, watch, delete pods');
  await namespace.expectCondition('batchjob/rights', 'Failed', { reason: 'SparkForbidden', message });
  expect(await sparkPods(namespace, 'rights', 'executor')).toEqual([]);
});

test('deleting a job removes executors that are at work', async () => {
  await namespace.apply(querying('deleted', sum(holdsFirstTask)));
  await heldExecutor(namespace, 'deleted');
  await namespace.kubectl('delete', 'batchjob/deleted');
  await vi.waitFor(async () => expect(await sparkPods(namespace, 'deleted', 'executor')).toEqual([]), eventually);
});

test('a driver killed in the middle of its output changes nothing, with staging on a volume of the job', async () => {
  const slow = `reflect('java.lang.Thread', 'sleep', if(id = 99, 15000L, 0L)) is not null`;
  const sparkSql = `select id as n from range(0, 100, 1, 2) where ${slow}`;
  const more = {
    ...withData,
    retries: 3,
    staging: { path: '/data/staging' },
    sinks: [{ file: { path: '/data/n.csv' } }],
  };
  await namespace.apply(querying('killed', sparkSql, {}, more));
  const written = () => data.exec('find', '/data/staging', '-name', 'part-00000-*').catch(() => '');
  await vi.waitUntil(written, eventually);
  const [driver] = await sparkPods(namespace, 'killed', 'driver');
  await namespace.kubectl('delete', 'pod', driver.metadata.name, '--grace-period=1');
  await namespace.wait('batchjob/killed', 'Complete');
  expect(await data.exec('cat', '/data/n.csv')).toBe(`n\n${Array.from({ length: 100 }, (_, n) => `${n}\n`).join('')}`);
  await vi.waitFor(async () => expect(await data.exec('find', '/data/staging', '-type', 'f')).toBe(''), eventually);
});
