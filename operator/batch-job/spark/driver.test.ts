import { expect, test } from 'vitest';
import type { Objects, Pod } from '../../kube/resources.ts';
import { container, World } from '../../testing/world.ts';
import { podTemplate } from '../../workers/pod-template.ts';
import { driverCompanions, driverFault, driverTemplate } from './index.ts';

function built(spec: object, name = 'job-spark') {
  const job = new World().addJob('BatchJob', { engine: 'spark', ...spec });
  const worker = podTemplate(job, 'manifest', { registry: '', tag: '1' }, { restartPolicy: 'Never' });
  const made = { metadata: { name, namespace: 'team', uid: 'uid' } } as Objects['Job'];
  const [{ data = {} }, service] = driverCompanions(job, made, worker);
  const properties = JSON.parse(`"${data['spark.properties']?.replaceAll('\n', '\\n')}"`).split('\n');
  const driver = driverTemplate(job, worker, { name, folder: '/data/$(HOME)' }).spec;
  return { driver, executor: JSON.parse(data['executor.json'] ?? '').spec, properties, service };
}

const secretive = {
  sinks: [{ mongodb: { servers: ['db:27017'], collection: 'a.b', secret: 'hidden-login' } }],
  env: [{ name: 'PASSWORD', valueFrom: { secretKeyRef: { name: 'hidden-variable', key: 'k' } } }],
  envFrom: [{ secretRef: { name: 'hidden-variables' } }],
  initContainers: [{ name: 'hidden-fetcher' }],
  volumes: ['data', 'dat', 'inner'].map((name) => ({ name, persistentVolumeClaim: { claimName: name } })),
  volumeMounts: [
    { name: 'data', mountPath: '/data' },
    { name: 'dat', mountPath: '/data/in' },
    { name: 'inner', mountPath: '/data/inner/' },
  ],
};

test("Spark's pods go where the job's do, with its staging volume and nothing else of its data or Secrets", () => {
  const place = { nodeSelector: { pool: 'big' }, tolerations: [{ key: 'spot' }], priorityClassName: 'low' };
  const { driver, executor } = built({ ...secretive, ...place, staging: { path: '/data/inner/staging' } });
  for (const pod of [driver, executor]) {
    expect(pod).toMatchObject(place);
    expect(JSON.stringify(pod).match(/hidden|"claimName":"\w+"/g)).toEqual(['"claimName":"inner"']);
  }
  expect([driver?.automountServiceAccountToken, executor.automountServiceAccountToken]).toEqual([true, false]);
  expect(driver?.containers[0]?.args).toContain('/data/$$(HOME)');
});

test('for a bucket they get its keys and address', () => {
  const staging = { path: 's3://b/staging', endpoint: 'http://minio:9000', secret: 'minio' };
  const { driver, executor, properties } = built({ ...secretive, staging });
  for (const pod of [driver, executor]) {
    expect(JSON.stringify(pod)).not.toMatch(/hidden|claimName/);
    expect(pod.containers[0].env[0].valueFrom.secretKeyRef).toMatchObject({ name: 'minio', key: 'AWS_ACCESS_KEY_ID' });
  }
  expect(properties).toContain('spark.hadoop.fs.s3a.endpoint=http://minio:9000');
});

test("an executor's heap and cores follow from its resources, and conf can replace a default", () => {
  const executors = { resources: { requests: { cpu: '1500m', memory: '1Gi' }, limits: { memory: '10Gi' } } };
  const { properties } = built({ workers: 3, spark: { executors, conf: { 'spark.log.level': 'INFO' } } });
  const wanted = ['instances=3', 'cores=2', 'memory=8192m', 'memoryOverhead=2048m'].map(
    (rest) => `spark.executor.${rest}`,
  );
  expect(properties).toEqual(expect.arrayContaining([...wanted, 'spark.log.level=INFO']));
});

test("the executors find a driver whose name is no Service's", () => {
  const { service, properties } = built({}, '2026-spark');
  expect(service.metadata.name).toBe('spark-2026-spark');
  expect(properties).toContain('spark.driver.host=spark-2026-spark.team.svc');
});

test.each([
  [
    { terminated: { exitCode: 137, reason: 'OOMKilled' } },
    "Spark's driver ran out of memory. Raise spark.driver.resources.",
  ],
  [{ waiting: { reason: 'ErrImagePull', message: 'denied' } }, 'Check spark.image and imagePullSecrets. The cause'],
  [{ terminated: { exitCode: 1, message: 'Cannot run program "python3"' } }, 'official Spark image with Python'],
])("a driver in the state %j is told of in its own fields' names", (state, words) => {
  const pod = { metadata: {}, status: { containerStatuses: [container({ state })] } } as Pod;
  expect(driverFault({ pod }, 0)?.message).toContain(words);
});
