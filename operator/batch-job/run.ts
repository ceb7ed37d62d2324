import type { V1JobCondition } from '@kubernetes/client-node';
import { parseDuration } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { exitCodes, scheduledTimeVariable, timeZoneVariable } from '../../crds/worker.ts';
import { hashedName } from '../kube/names.ts';
import { ownedMetadata } from '../kube/ownership.ts';
import type { Desired, Objects, Pod, Raw } from '../kube/resources.ts';
import type { Images } from '../workers/image.ts';
import { podTemplate, workerContainer } from '../workers/pod-template.ts';
import { type BatchJob, type SpecMark, specMarkOf } from './ledger.ts';

const defaultRetries = 3;
/** Kubernetes counts a deadline in nanoseconds, which would overflow not far beyond this. */
const longestDeadlineSeconds = 2 ** 31 - 1;

const scheduledTimeAnnotation = 'weir.dev/scheduled-time';
const digestAnnotation = 'weir.dev/spec-digest';
const generationAnnotation = 'weir.dev/generation';

/** A name follows from the run's cause, so a reconcile that is repeated finds the Job that it made before. */
export function runName({ metadata }: BatchJob, ...cause: unknown[]): string {
  return hashedName(metadata.name, [metadata.uid, ...cause]);
}

export function specRunName(job: BatchJob): string {
  return runName(job, job.metadata.generation);
}

export interface Limits {
  readonly backoffLimit: number;
  readonly activeDeadlineSeconds?: number;
}

export function limitsOf({ spec }: BatchJob): Limits {
  const deadline = parseDuration(spec.deadline ?? '');
  return {
    backoffLimit: spec.retries ?? defaultRetries,
    activeDeadlineSeconds:
      deadline === undefined ? undefined : Math.min(Math.max(1, Math.ceil(deadline / 1000)), longestDeadlineSeconds),
  };
}

/** It is suspended, and makes no pod until the status has recorded it as the one Job of its run. */
export function runJob(job: BatchJob, run: Run, template: Template): Desired<'Job'> {
  const metadata = ownedMetadata(job, run.name);
  const { digest, generation } = specMarkOf(job);
  const annotations = {
    ...metadata.annotations,
    [scheduledTimeAnnotation]: run.scheduledTime,
    [digestAnnotation]: digest,
    [generationAnnotation]: String(generation),
  };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { ...metadata, annotations },
    spec: {
      suspend: true,
      ...limitsOf(job),
      podFailurePolicy: {
        rules: [
          // A drained or preempted node is no fault of the job's.
          { action: 'Ignore', onPodConditions: [{ type: 'DisruptionTarget', status: 'True' }] },
          {
            action: 'FailJob',
            onExitCodes: { containerName: workerContainer, operator: 'In', values: [exitCodes.invalid] },
          },
        ],
      },
      template,
    },
  };
}

export type Template = ReturnType<typeof podTemplate>;

export function workerTemplate(job: BatchJob, run: Run, manifestName: string, images: Images): Template {
  return withVariables(podTemplate(job, manifestName, images, { restartPolicy: 'Never' }), {
    [scheduledTimeVariable]: run.scheduledTime,
    [timeZoneVariable]: job.spec.timeZone ?? 'UTC',
  });
}

/** Init containers get them too, to fetch that day's input for instance. */
export function withVariables(template: Template, values: Readonly<Record<string, string>>): Template {
  const own = Object.entries(values).map(([name, value]) => ({ name, value }));
  const told = <Container extends { env?: { name: string }[] }>(container: Container): Container => ({
    ...container,
    env: [...own, ...(container.env ?? []).filter(({ name }) => !own.some((variable) => variable.name === name))],
  });
  const { containers = [], initContainers } = template.spec ?? {};
  return {
    ...template,
    spec: { ...template.spec, containers: containers.map(told), initContainers: initContainers?.map(told) },
  };
}

/** What a Job was made from, which may be older than what the reconcile that finds it would have used. */
export function originOf({ metadata }: Objects['Job']): { scheduledTime: string; spec: SpecMark } | undefined {
  const { annotations = {} } = metadata;
  const [scheduledTime, digest] = [annotations[scheduledTimeAnnotation], annotations[digestAnnotation]];
  const generation = Number(annotations[generationAnnotation]);
  return scheduledTime && digest && generation ? { scheduledTime, spec: { digest, generation } } : undefined;
}

/** `FailureTarget` comes before `Failed`, while the pods are being stopped. */
export function markOf(
  { status }: Objects['Job'],
  type: 'Complete' | 'Failed' | 'FailureTarget',
): Raw<V1JobCondition> | undefined {
  return status?.conditions?.find((condition) => condition.type === type && condition.status === 'True');
}

/** Whether Kubernetes may still make a pod for it. */
export function isOpen(made: Objects['Job']): boolean {
  return !(markOf(made, 'Complete') ?? markOf(made, 'Failed') ?? markOf(made, 'FailureTarget'));
}

export function isPodOf({ metadata }: Pod, jobUid: string | undefined): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uid === jobUid) ?? false;
}
