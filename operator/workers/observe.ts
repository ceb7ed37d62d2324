import type { V1ContainerStatus } from '@kubernetes/client-node';
import type { WorkerStatus } from '../../crds/worker.ts';
import type { Cluster } from '../kube/cluster.ts';
import type { Pod, Raw } from '../kube/resources.ts';
import type { Images } from './image.ts';
import { workerContainer } from './pod-template.ts';
import type { AskWorker } from './reports.ts';

/** What the reconcilers of jobs are given. */
export interface JobContext {
  readonly cluster: Cluster;
  readonly images: Images;
  readonly askWorker: AskWorker;
  readonly now: () => number;
}

/** A pod, with what else is known about it. */
export interface Worker {
  readonly pod: Pod;
  /** Its answer to `GET /status`. */
  readonly report?: WorkerStatus;
  /** For a pod that is slow to start, the last warning about it. */
  readonly warning?: string;
}

/** How long things may take before the operator looks for a warning about them. */
export const patienceMs = 5000;

export function workerStatusOf(pod: Pod): Raw<V1ContainerStatus> | undefined {
  return pod.status?.containerStatuses?.find(({ name }) => name === workerContainer);
}

/** Whether a pod may still do work. One on a lost node outstays its grace period, and is not waited for. */
export function isAlive({ metadata, status }: Pod, now: number): boolean {
  if (status?.phase === 'Succeeded' || status?.phase === 'Failed') return false;
  return !metadata.deletionTimestamp || now < Date.parse(metadata.deletionTimestamp) + 5000;
}

export function observeWorkers(pods: readonly Pod[], { cluster, askWorker, now }: JobContext): Promise<Worker[]> {
  return Promise.all(
    pods.map(async (pod) => {
      if (workerStatusOf(pod)?.state?.running) return { pod, report: await askWorker(pod) };
      const slow = now() - Date.parse(pod.metadata.creationTimestamp) > patienceMs;
      return { pod, warning: slow && awaitsKubelet(pod) ? await cluster.lastWarning(pod) : undefined };
    }),
  );
}

/** A volume that cannot be mounted shows only as this, and in an Event. */
export function awaitsKubelet({ status }: Pod): boolean {
  const [first] = status?.initContainerStatuses ?? status?.containerStatuses ?? [];
  return ['ContainerCreating', 'PodInitializing'].includes(first?.state?.waiting?.reason ?? '');
}
