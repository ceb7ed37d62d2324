import { workerStatusPort } from '../../crds/worker.ts';
import { shortName } from '../kube/names.ts';
import { ownedMetadata, selectorOf } from '../kube/ownership.ts';
import type { Desired, Objects } from '../kube/resources.ts';
import type { Images } from '../workers/image.ts';
import { podTemplate } from '../workers/pod-template.ts';
import { homeOf } from './homes.ts';
import type { Revision } from './revisions.ts';
import type { Size } from './size.ts';

type Pods = Pick<Revision, 'strategy' | 'template'>;

export function workerPods(
  job: Objects['StreamJob'],
  { manifestName, revision }: { manifestName: string; revision: string },
  images: Images,
): Pods {
  const get = (path: string) => ({ httpGet: { path, port: workerStatusPort } });
  return {
    // All new workers start at once, for the fewest rebalances, and a spec that cannot run stops no old one.
    // Without Kafka nothing fences a worker, so the old one has to go first.
    strategy: homeOf(job)
      ? { type: 'RollingUpdate', rollingUpdate: { maxSurge: '100%', maxUnavailable: 0 } }
      : { type: 'Recreate' },
    template: podTemplate(job, manifestName, images, {
      revision,
      restartPolicy: 'Always',
      probes: {
        readinessProbe: { ...get('/readyz'), periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 3 },
        livenessProbe: { ...get('/healthz'), periodSeconds: 15, timeoutSeconds: 10, failureThreshold: 8 },
      },
    }),
  };
}

export function workerDeployment(
  job: Objects['StreamJob'],
  { strategy, template }: Pods,
  { replicas, autoscaled }: Size,
): Desired<'Deployment'> {
  const metadata = ownedMetadata(job, shortName(job.metadata.name));
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { ...metadata, annotations: { ...metadata.annotations, ...autoscaled?.annotations } },
    // The operator does the undoing, from its own revisions: an old ReplicaSet names a manifest that has been pruned.
    spec: {
      replicas,
      paused: false,
      selector: { matchLabels: selectorOf(job) },
      revisionHistoryLimit: 0,
      strategy,
      template,
    },
  };
}
