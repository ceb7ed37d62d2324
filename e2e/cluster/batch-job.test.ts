import { beforeAll, expect, test } from 'vitest';
import { DataVolume, withData } from './testing/data-volume.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('batch');
const data = new DataVolume(namespace);
beforeAll(() => data.start());

const answering = (path: string) => ({
  ...withData,
  params: { answer: 1 },
  steps: [{ name: 'answer', sql: 'select $answer as answer' }],
  sinks: [{ file: { path } }],
});
const runsOf = (name: string) => namespace.get('jobs', '-l', `weir.dev/name=${name}`);

test.concurrent('a BatchJob runs once for each spec, whatever becomes of its Job', async ({ expect }) => {
  const target = 'batchjob/answer';
  await namespace.apply(job('BatchJob', 'answer', answering('/data/answer.jsonl')));
  const first = await namespace.wait(target, 'Complete');
  expect(await data.exec('cat', '/data/answer.jsonl')).toBe('{"answer":1}\n');

  await namespace.patch(target, { params: { answer: 2 } });
  const second = await namespace.wait(target, 'Complete');
  expect(await data.exec('cat', '/data/answer.jsonl')).toBe('{"answer":2}\n');
  expect(second.status.jobName).not.toBe(first.status.jobName);
  expect(await namespace.get('configmaps', '-l', 'weir.dev/name=answer')).toHaveLength(1);

  await namespace.kubectl('delete', `job/${second.status.jobName}`, '--cascade=foreground');
  await namespace.patch(target, { retries: 1, history: { completed: 1 } });
  expect((await namespace.wait(target, 'Complete')).status.runs).toEqual(second.status.runs.slice(0, 1));
  await expect.poll(() => runsOf('answer'), eventually).toEqual([]);

  await namespace.kubectl('annotate', target, 'weir.dev/run-now=1');
  await namespace.kubectl('wait', target, '--for=jsonpath={.status.lastRunNow}=1', `--timeout=${eventually.timeout}ms`);
  expect((await namespace.wait(target, 'Complete')).status.runs).toMatchObject([{ cause: 'RunNow' }]);

  await namespace.kubectl('delete', target);
  await expect.poll(() => namespace.get('configmaps', '-l', 'weir.dev/name=answer'), eventually).toEqual([]);
});

test.concurrent('pod settings reach the pod, and a name can be as long as Kubernetes allows', async () => {
  const name = `a.${'b'.repeat(251)}`;
  const tolerations = [{ key: 'weir.dev/test', operator: 'Exists' }];
  await namespace.apply(
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'words' }, stringData: { WORD: 'hello' } },
    job('BatchJob', name, {
      ...withData,
      sources: [{ name: 'facts', file: { path: '/tmp/facts.csv' } }],
      steps: [{ name: 'copied', sql: 'select * from facts' }],
      sinks: [{ file: { path: '/data/facts.jsonl' } }],
      initContainers: [
        {
          name: 'facts',
          command: ['sh', '-c', 'printf "word,uid\\n%s,user%s\\n" "$WORD" "`id -u`" > /tmp/facts.csv'],
          envFrom: [{ secretRef: { name: 'words' } }],
        },
      ],
      securityContext: { runAsUser: 4321 },
      resources: { requests: { cpu: 0.25 }, limits: { memory: '512Mi' } },
      nodeSelector: { 'kubernetes.io/os': 'linux' },
      topologySpreadConstraints: [
        { maxSkew: 1, topologyKey: 'kubernetes.io/hostname', whenUnsatisfiable: 'ScheduleAnyway' },
      ],
      tolerations,
      podLabels: { team: 'films' },
    }),
  );
  await namespace.wait(`batchjob/${name}`, 'Complete');
  expect(JSON.parse(await data.exec('cat', '/data/facts.jsonl'))).toEqual({ word: 'hello', uid: 'user4321' });
  const [{ spec }] = await namespace.get('pods', '-l', 'team=films');
  expect(spec).toMatchObject({
    tolerations: expect.arrayContaining(tolerations),
    nodeSelector: { 'kubernetes.io/os': 'linux' },
    containers: [{ resources: { requests: { cpu: '250m' } } }],
  });
  expect(await namespace.eventsOf(name)).toContain('Completed');
});

test.concurrent.each([
  ['bad-sql', { steps: [{ name: 'answer', sql: 'select nothing' }] }, 'nothing'],
  [
    'no-file',
    {
      sources: [{ name: 'rows', file: { path: '/data/absent.csv' } }],
      steps: [{ name: 'all_rows', sql: 'from rows' }],
    },
    '/data/absent.csv',
  ],
])("%s fails in one attempt, with the worker's own words", async (name, changes, words) => {
  await namespace.apply(job('BatchJob', name, { ...answering('/data/never.jsonl'), ...changes }));
  await namespace.expectCondition(`batchjob/${name}`, 'Failed', {
    status: 'True',
    message: expect.stringContaining(words),
  });
  const [run] = await runsOf(name);
  expect((await namespace.wait(`job/${run.metadata.name}`, 'Failed')).status.failed).toBe(1);
});

test.concurrent('a passing fault is retried with the same scheduled time, and a successor waits for that', async ({
  expect,
}) => {
  const note = 'echo "$WEIR_SCHEDULED_TIME" >> /data/tries; test "`wc -l < /data/tries`" -gt 1';
  await namespace.apply(
    job('BatchJob', 'successor', {
      ...answering('/data/successor.jsonl'),
      after: ['flaky'],
      sources: [{ name: 'times', file: { path: '/data/flaky.jsonl' }, columns: 'due timestamp' }],
      steps: [{ name: 'copied', sql: 'from times' }],
    }),
  );
  await namespace.expectCondition('bj/successor', 'Ready', { reason: 'PredecessorMissing' });
  await namespace.apply(
    job('BatchJob', 'flaky', {
      ...answering('/data/flaky.jsonl'),
      ttlAfterFinished: '0s',
      steps: [{ name: 'times', sql: 'select $scheduledTime + interval 0 days as due' }],
      initContainers: [{ name: 'note', command: ['sh', '-c', note], volumeMounts: withData.volumeMounts }],
    }),
  );
  await namespace.wait('bj/successor', 'Complete');
  const { due } = JSON.parse(await data.exec('cat', '/data/successor.jsonl'));
  expect(await data.exec('cat', '/data/tries')).toBe(`${due}\n${due}\n`);
  await expect.poll(() => namespace.kubectl('get', 'bj/flaky', '--ignore-not-found'), eventually).toBe('');
});

test.concurrent('a schedule fires, and names its result by the date in its time zone', async () => {
  const timeZone = 'Pacific/Kiritimati';
  const spec = { ...answering('/data/days/$scheduledDate.jsonl'), schedule: '*/20 * * * * *', timeZone };
  await namespace.apply(job('BatchJob', 'timed', spec));
  await namespace.kubectl(
    'wait',
    'bj/timed',
    '--for=jsonpath={.status.completedThrough}',
    `--timeout=${eventually.timeout}ms`,
  );
  await namespace.patch('bj/timed', { suspend: true });
  const { completedThrough } = (await namespace.get('bj/timed')).status;
  const date = new Date(Date.parse(completedThrough) + 14 * 3_600_000).toISOString().slice(0, 10);
  expect(await data.exec('cat', `/data/days/${date}.jsonl`)).toBe('{"answer":1}\n');
});

test.concurrent('suspend stops a pod at no cost in retries, and a deadline then ends the run', async ({ expect }) => {
  const slow = { name: 'slow', command: ['sh', '-c', 'trap "exit 1" TERM; sleep 600 & wait'] };
  await namespace.apply(job('BatchJob', 'slow', { ...answering('/tmp/x.jsonl'), retries: 0, initContainers: [slow] }));
  await expect.poll(() => namespace.podsOf('slow'), eventually).toHaveLength(1);
  await namespace.patch('bj/slow', { suspend: true });
  await namespace.expectCondition('bj/slow', 'Ready', { status: 'True', reason: 'Suspended' });
  expect(await namespace.podsOf('slow')).toEqual([]);
  await namespace.patch('bj/slow', { suspend: false });
  await expect.poll(() => namespace.podsOf('slow'), eventually).toHaveLength(1);
  await namespace.patch('bj/slow', { deadline: '2s' });
  const { status } = await namespace.wait('bj/slow', 'Failed');
  expect(status.runs).toMatchObject([{ reason: 'DeadlineExceeded', message: expect.stringContaining('of 2s') }]);
});
