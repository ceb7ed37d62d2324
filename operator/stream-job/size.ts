import type { Objects } from '../kube/resources.ts';
import type { Revision } from './revisions.ts';

export interface Size {
  readonly replicas: number;
  /** Why this is not what the spec might lead one to expect. */
  readonly note?: string;
}

export function sizeOf(job: Objects['StreamJob'], running: Revision): Size {
  if (job.spec.suspend) return { replicas: 0 };
  const { replicas, min = 1, max } = job.spec.workers ?? {};
  const wanted = replicas ?? Math.max(min, 1);
  if (wanted > 1 && running.strategy.type === 'Recreate') {
    return { replicas: 1, note: 'Workers share a job through Kafka, and this one has no Kafka source or state.kafka.' };
  }
  if (max !== undefined && max !== min) {
    return { replicas: wanted, note: 'There is no autoscaling yet, so the job runs workers.min, and at least one.' };
  }
  return { replicas: wanted };
}
