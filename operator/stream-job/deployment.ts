import { workerStatusPort } from '../../crds/worker.ts';
import { shortName } from '../kube/names.ts';
import { ownedMetadata, selectorOf } from '../kube/ownership.ts';
import type { Desired, Objects } from '../kube/resources.ts';
import type { Images } from '../workers/image.ts';
import { podTemplate } from '../workers/pod-template.ts';
import { homeOf } from './homes.ts';

export interface Size {
  readonly replicas: number;
  /** Why this is not what the spec might lead one to expect. */
  readonly note?: string;
}

export function sizeOf(job: Objects['StreamJob']): Size {
  const { replicas, min = 1, max } = job.spec.workers ?? {};
  const wanted = replicas ?? Math.max(min, 1);
  if (wanted > 1 && !homeOf(job)) {
    return { replicas: 1, note: 'Workers share a job through Kafka, and this one has no Kafka source or state.kafka.' };
  }
  if (max !== undefined && max !== min) {
    return { replicas: wanted, note: 'There is no autoscaling yet, so the job runs workers.min, and at least one.' };
  }
  return { replicas: wanted };
}

export function workerDeployment(
  job: Objects['StreamJob'],
  manifestName: string,
  images: Images,
): Desired<'Deployment'> {
  const get = (path: string) => ({ httpGet: { path, port: workerStatusPort } });
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: ownedMetadata(job, shortName(job.metadata.name)),
    spec: {
      replicas: sizeOf(job).replicas,
      selector: { matchLabels: selectorOf(job) },
      // Old ReplicaSets name manifests that are pruned, so there is nothing to undo to.
      revisionHistoryLimit: 0,
      // All new workers start at once, for the fewest rebalances, and a spec that cannot run stops no old one.
      // Without Kafka nothing fences a worker, so the old one has to go first.
      strategy: homeOf(job)
        ? { type: 'RollingUpdate', rollingUpdate: { maxSurge: '100%', maxUnavailable: 0 } }
        : { type: 'Recreate' },
      template: podTemplate(job, manifestName, images, {
        restartPolicy: 'Always',
        probes: {
          readinessProbe: { ...get('/readyz'), periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 3 },
          livenessProbe: { ...get('/healthz'), periodSeconds: 15, timeoutSeconds: 10, failureThreshold: 8 },
        },
      }),
    },
  };
}
