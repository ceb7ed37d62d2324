import { beforeAll, expect, test } from 'vitest';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('conditions');

const spec = {
  sources: [{ name: 'votes', kafka: { brokers: ['nobody:9092'], topic: 'votes' }, columns: 'score integer' }],
  steps: [{ name: 'good', sql: 'select score from votes' }],
  sinks: [{ kafka: { brokers: ['nobody:9092'], topic: 'good' } }],
};
const batchSpec = { steps: [{ name: 'one', sql: 'select 1 as one' }], sinks: [{ file: { path: '/tmp/one.csv' } }] };
const absentSecret = { envFrom: [{ secretRef: { name: 'absent' } }] };
const overQuota = { resources: { requests: { 'ephemeral-storage': '2Mi' } } };

const faults: [
  kind: 'StreamJob' | 'BatchJob',
  name: string,
  changes: object,
  condition: string,
  reason: string,
  words: RegExp,
][] = [
  [
    'StreamJob',
    'bad-sql',
    { steps: [{ name: 'good', sql: 'select scoer from votes' }] },
    'Stalled',
    'InvalidSpec',
    /scoer.*score/s,
  ],
  ['StreamJob', 'no-broker', {}, 'Reconciling', 'Waiting', /nobody:9092/],
  [
    'StreamJob',
    'no-image',
    { image: 'weir/absent', imagePullPolicy: 'Never' },
    'Reconciling',
    'ImageUnavailable',
    /weir\/absent/,
  ],
  ['StreamJob', 'wrong-image', { image: 'weir/operator' }, 'Stalled', 'NotAWeirImage', /no weir command/],
  ['StreamJob', 'no-secret', absentSecret, 'Reconciling', 'PodCannotStart', /secret "absent" not found/],
  [
    'StreamJob',
    'no-volume',
    { volumes: [{ name: 'v', configMap: { name: 'absent' } }], volumeMounts: [{ name: 'v', mountPath: '/v' }] },
    'Reconciling',
    'PodCannotStart',
    /configmap "absent" not found/,
  ],
  [
    'StreamJob',
    'no-room',
    { resources: { requests: { cpu: 4000 } } },
    'Reconciling',
    'Unschedulable',
    /Insufficient cpu/,
  ],
  [
    'StreamJob',
    'no-account',
    { serviceAccountName: 'absent' },
    'Reconciling',
    'PodsRefused',
    /serviceaccount "absent" not found/,
  ],
  [
    'StreamJob',
    'no-login',
    { state: { kafka: { brokers: ['nobody:9092'], tls: true, secret: 'never-made' } } },
    'Reconciling',
    'SecretMissing',
    /never-made/,
  ],
  ['StreamJob', 'no-quota', overQuota, 'Reconciling', 'PodsRefused', /exceeded quota: disk/],
  ['BatchJob', 'no-quota', overQuota, 'Reconciling', 'PodsRefused', /exceeded quota: disk/],
  ['StreamJob', 'no-memory', { resources: { limits: { memory: '24Mi' } } }, 'Reconciling', 'OutOfMemory', /24Mi/],
  ['StreamJob', 'bad-affinity', { affinity: { nodeAffinity: { requierd: {} } } }, 'Stalled', 'InvalidSpec', /requierd/],
  ['StreamJob', 'taken', {}, 'Stalled', 'NameTaken', /Deployment named "taken"/],
  ['BatchJob', 'no-secret', absentSecret, 'Reconciling', 'PodCannotStart', /secret "absent" not found/],
  [
    'BatchJob',
    'no-account',
    { serviceAccountName: 'absent' },
    'Reconciling',
    'PodsRefused',
    /serviceaccount "absent" not found/,
  ],
  [
    'BatchJob',
    'bad-limit',
    { resources: { requests: { cpu: 2 }, limits: { cpu: 1 } } },
    'Stalled',
    'InvalidSpec',
    /cpu limit/,
  ],
];

beforeAll(async () => {
  // A name that resolves, with no pod behind it.
  await namespace.kubectl('create', 'service', 'clusterip', 'nobody', '--tcp=9092');
  await namespace.kubectl('create', 'deployment', 'taken', '--image=unused', '--replicas=0');
  await namespace.kubectl('create', 'quota', 'disk', '--hard=requests.ephemeral-storage=1Mi');
  await namespace.kubectl('wait', '--for=jsonpath={.status.used}', 'quota/disk', '--timeout=120s');
  await namespace.apply(
    ...faults.map(([kind, name, changes]) =>
      job(kind, name, { ...(kind === 'StreamJob' ? spec : batchSpec), ...changes }),
    ),
  );
});

test.each(faults)('%s %s', async (kind, name, _, condition, reason, words) => {
  await namespace.expectCondition(`${kind}/${name}`, condition, { reason, message: expect.stringMatching(words) });
});

test('a fault that is mended leaves nothing behind', async () => {
  await namespace.kubectl('create', 'secret', 'generic', 'absent');
  await namespace.patch('batchjob/bad-limit', { resources: null });
  for (const name of ['no-secret', 'bad-limit']) {
    expect(JSON.stringify((await namespace.wait(`batchjob/${name}`, 'Complete')).status.conditions)).not.toMatch(
      /absent|cpu/,
    );
  }
});

test('jobs that are deleted as they are made leave nothing behind', async () => {
  const names = Array.from({ length: 10 }, (_, n) => `brief-${n}`);
  const unschedulable = { ...spec, nodeSelector: { pool: 'absent' } };
  await Promise.all(
    names.map(async (name) => {
      await namespace.apply(job('StreamJob', name, unschedulable));
      await namespace.kubectl('delete', `streamjob/${name}`, `--timeout=${eventually.timeout}ms`);
    }),
  );
  const left = () => namespace.get('deployments,configmaps,controllerrevisions', '-l', `weir.dev/name in (${names})`);
  await expect.poll(left, eventually).toEqual([]);
});

test("jobs whose broker or Secret never existed can be deleted, and take nobody else's objects along", async () => {
  await namespace.kubectl('delete', 'streamjobs', '--all');
  expect((await namespace.get('deployment/taken')).spec.template.spec.containers[0].image).toBe('unused');
});
