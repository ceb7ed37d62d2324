import { beforeAll, expect, test } from 'vitest';
import { metric } from './testing/chart.ts';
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

test('a BatchJob runs once for each spec, whatever becomes of its Job', async () => {
  const target = 'batchjob/answer';
  await namespace.apply(job('BatchJob', 'answer', answering('/data/answer.jsonl')));
  const first = await namespace.wait(target, 'Complete');
  expect(await data.exec('cat', '/data/answer.jsonl')).toBe('{"answer":1}\n');

  await namespace.patch(target, { params: { answer: 2 } });
  const second = await namespace.wait(target, 'Complete');
  expect(await data.exec('cat', '/data/answer.jsonl')).toBe('{"answer":2}\n');
  expect(second.status.jobName).not.toBe(first.status.jobName);
  expect(await namespace.get('jobs,configmaps', '-l', 'weir.dev/name=answer')).toHaveLength(2);

  const reconciles = () => metric(/^weir_operator_reconcile_duration_seconds_count\{kind="BatchJob"/);
  const before = await reconciles();
  await namespace.kubectl('delete', `job/${second.status.jobName}`, '--cascade=foreground');
  await expect.poll(reconciles, eventually).toBeGreaterThan(before + 1);
  expect([await runsOf('answer'), (await namespace.get(target)).status]).toEqual([[], second.status]);

  await namespace.kubectl('delete', target);
  await expect.poll(() => namespace.get('configmaps', '-l', 'weir.dev/name=answer'), eventually).toEqual([]);
});

test('pod settings reach the pod, and a name can be as long as Kubernetes allows', async () => {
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

test.each([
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
