import { posix } from 'node:path';
import type { V1Container, V1EnvVar, V1PodSpec, V1PodTemplateSpec } from '@kubernetes/client-node';
import { parseDuration } from '../../../crds/duration.ts';
import { stagingMountPath } from '../../../crds/phases.ts';
import { defaultStartTimeout } from '../../../crds/schema/spark.ts';
import { defaultSparkImage } from '../../../crds/spark.ts';
import { workerStatusPort } from '../../../crds/worker.ts';
import type { Raw } from '../../kube/resources.ts';
import { literally, workerContainer } from '../../workers/pod-template.ts';
import type { BatchJob } from '../ledger.ts';
import { driverSize, executorSize, type Size } from './sizes.ts';

export type PodTemplate = Raw<V1PodTemplateSpec>;

/** The driver's ConfigMap. */
export const programFolder = '/opt/weir-spark';
export const propertiesFile = 'spark.properties';
export const executorFile = 'executor.json';
/** Spark spills to the volumes whose names start so. */
const scratchVolume = 'spark-local-dir-1';
const programVolume = 'weir-spark';

/** `name` is that of the driver's Job and its companions, and `folder` the run's in the staging place. */
export function driverTemplate(job: BatchJob, worker: PodTemplate, at: { name: string; folder: string }): PodTemplate {
  const { container, spec } = sparkPod(job, worker, driverSize(job.spec.spark));
  const timeout = parseDuration(job.spec.spark?.executors?.startTimeout ?? defaultStartTimeout) ?? 0;
  const fromPod = (name: string, fieldPath: string) => ({ name, valueFrom: { fieldRef: { fieldPath } } });
  const driver = {
    ...container,
    name: workerContainer,
    // The image's entry point passes these to spark-submit, in client mode.
    args: [
      'driver',
      ...['--properties-file', `${programFolder}/${propertiesFile}`],
      // This makes the pod the owner of its executors.
      ...['--conf', 'spark.kubernetes.driver.pod.name=$(WEIR_POD)'],
      ...[`${programFolder}/main.py`, literally(at.folder), '/dev/termination-log'],
      ...[`--executor-template=${programFolder}/${executorFile}`, `--start-timeout=${timeout / 1000}`],
    ],
    ports: [{ name: 'status', containerPort: workerStatusPort }],
    env: [
      ...(container.env ?? []),
      fromPod('WEIR_POD', 'metadata.name'),
      fromPod('SPARK_DRIVER_BIND_ADDRESS', 'status.podIP'),
    ],
    volumeMounts: [
      ...(container.volumeMounts ?? []),
      { name: programVolume, mountPath: programFolder, readOnly: true },
    ],
  };
  return {
    metadata: { ...worker.metadata, labels: { ...worker.metadata?.labels, 'spark-role': 'driver' } },
    spec: {
      ...spec,
      serviceAccountName: at.name,
      automountServiceAccountToken: true,
      containers: [driver],
      volumes: [...(spec.volumes ?? []), { name: programVolume, configMap: { name: at.name } }],
    },
  };
}

/** Spark fills in the rest. It is a whole pod, so that the driver can ask whether one like it would be admitted. */
export function executorPod(job: BatchJob, worker: PodTemplate): object {
  const { container, spec } = sparkPod(job, worker, executorSize(job.spec.spark));
  const name = 'executor';
  const annotations = { ...worker.metadata?.annotations, 'kubectl.kubernetes.io/default-container': name };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { labels: worker.metadata?.labels, annotations },
    spec: { ...spec, automountServiceAccountToken: false, containers: [{ ...container, name }] },
  };
}

export function sparkImageOf({ spec }: BatchJob): string {
  return spec.spark?.image ?? defaultSparkImage;
}

/** A worker's pod with only what Spark needs: the same place, user and staging, but no other volume or Secret. */
function sparkPod(
  job: BatchJob,
  worker: PodTemplate,
  { resources }: Size,
): { container: Omit<Raw<V1Container>, 'name'>; spec: Omit<Raw<V1PodSpec>, 'containers'> } {
  const { containers = [], initContainers: _, volumes = [], ...spec } = worker.spec ?? {};
  const own = containers.find(({ name }) => name === workerContainer);
  const mounts = own?.volumeMounts ?? [];
  const place = job.spec.staging?.path ?? stagingMountPath;
  const inBucket = place.startsWith('s3://');
  const staging = inBucket ? undefined : mountOf(place, mounts);
  const scratch = volumes.find(({ name }) => name === mountOf('/tmp', mounts)?.name);
  const ownScratch = scratch?.ephemeral ? { ephemeral: scratch.ephemeral } : { emptyDir: scratch?.emptyDir ?? {} };
  const isStagedInScratch = staging !== undefined && posix.resolve(staging.mountPath) === '/tmp';
  return {
    container: {
      image: sparkImageOf(job),
      imagePullPolicy: own?.imagePullPolicy,
      // The image's own folder for work is read-only here.
      workingDir: '/tmp',
      env: inBucket ? bucketVariables(job, own?.env ?? []) : [],
      resources: resources as Raw<V1Container>['resources'],
      volumeMounts: [
        ...(isStagedInScratch ? [] : [{ name: scratchVolume, mountPath: '/tmp' }]),
        ...(staging ? [staging] : []),
      ],
      securityContext: own?.securityContext,
      terminationMessagePolicy: 'FallbackToLogsOnError',
    },
    spec: {
      ...spec,
      volumes: [{ name: scratchVolume, ...ownScratch }, ...volumes.filter(({ name }) => name === staging?.name)],
    },
  };
}

/** The innermost mount that holds a path. */
function mountOf<Mount extends { mountPath: string }>(path: string, mounts: readonly Mount[]): Mount | undefined {
  return mounts
    .filter(({ mountPath }) => !/^\.\.(\/|$)/.test(posix.relative(posix.resolve('/', mountPath), path)))
    .toSorted((a, b) => b.mountPath.length - a.mountPath.length)[0];
}

function bucketVariables({ spec }: BatchJob, given: readonly Raw<V1EnvVar>[]): Raw<V1EnvVar>[] {
  const secret = spec.staging?.secret;
  if (!secret) return given.filter(({ name }) => name.startsWith('AWS_'));
  return ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'].map((key) => ({
    name: key,
    valueFrom: { secretKeyRef: { name: secret, key, optional: key === 'AWS_SESSION_TOKEN' } },
  }));
}
