import { posix } from 'node:path';
import { phaseVariable } from '../../../crds/phases.ts';
import type { PodSettings } from '../../../crds/schema/pod.ts';
import type { Fault, JobEvent } from '../../kube/conditions.ts';
import type { BatchJob } from '../ledger.ts';

// These are no rules of the API server, since `weir run` takes the same manifest and needs no volumes.

type Mount = NonNullable<PodSettings['volumeMounts']>[number];

/** Whether what one pod writes there is seen by the others. */
function sharesWrites({ volumes = [] }: PodSettings, mount: Mount | undefined): boolean {
  const volume = volumes.find(({ name }) => name === mount?.name);
  const shared = volume?.persistentVolumeClaim ?? volume?.csi;
  return shared !== undefined && !shared.readOnly && !mount?.readOnly;
}

/** The innermost, which hides the others. */
function mountOf({ volumeMounts = [] }: PodSettings, path: string): Mount | undefined {
  const folder = (text: string): string => posix.join('/', text, '/');
  return volumeMounts
    .filter(({ mountPath }) => folder(path).startsWith(folder(mountPath)))
    .sort((a, b) => folder(a.mountPath).length - folder(b.mountPath).length)
    .at(-1);
}

/** Why the pods of a run could not hand each other their rows. */
export function stagingProblem({ spec }: BatchJob): Fault | undefined {
  const path = spec.staging?.path;
  const refusal = (message: string): Fault => ({ reason: 'InvalidSpec', message, permanent: true });
  if (path?.includes('$')) return refusal('staging.path takes no parameters. Each run gets a folder of its own in it.');
  if (path === undefined || path.startsWith('s3://')) return undefined;
  if (posix.isAbsolute(path) && sharesWrites(spec, mountOf(spec, path))) return undefined;
  return refusal(
    `staging.path is "${path}", which is on no volume that all of a run's pods can write to. Mount a persistentVolumeClaim there, name a bucket as s3://bucket/prefix, or remove the path to get a claim for each run.`,
  );
}

/** What works with one pod, and may not with several. */
export function sharingWarnings({ spec }: BatchJob): JobEvent[] {
  const writers = (spec.initContainers ?? [])
    .filter(({ volumeMounts = [] }) => volumeMounts.some((mount) => sharesWrites(spec, mount)))
    .filter(({ command = [], args = [] }) => ![...command, ...args].some((word) => word.includes(phaseVariable)))
    .map(
      ({ name }) =>
        `The init container "${name}" can write to a shared volume, and runs before each pod of the run, while others read. Let it act only when ${phaseVariable} is Plan, or mount the volume readOnly.`,
    );
  const lost = (spec.sinks ?? [])
    .flatMap(({ file }) => (file && /^\/[^$]/.test(file.path) ? [file.path] : []))
    .filter((path) => !sharesWrites(spec, mountOf(spec, path)))
    .map(
      (path) =>
        `The sink "${path}" is on no volume that the run's pods share, so nothing is kept there. Mount a persistentVolumeClaim, or write to s3://.`,
    );
  return [...writers, ...lost].map((message) => ({ type: 'Warning', reason: 'SeveralPods', message }));
}
