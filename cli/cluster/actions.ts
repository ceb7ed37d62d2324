import { runNowAnnotation } from '../../operator/batch-job/ledger.ts';
import type { AnyJob } from '../../operator/kube/ownership.ts';
import { restartAnnotation } from '../../operator/stream-job/revisions.ts';
import type { ClusterClient } from './client.ts';

export function suspend(client: ClusterClient, job: AnyJob): Promise<AnyJob> {
  return change(client, job, { spec: { suspend: true } });
}

/** The field is removed, so that the job is again as a manifest without it says. */
export function resume(client: ClusterClient, job: AnyJob): Promise<AnyJob> {
  return change(client, job, { spec: { suspend: null } });
}

/** A BatchJob gets one more run. A StreamJob gets new workers, which carry on from its state. */
export function runNow(client: ClusterClient, job: AnyJob, now = new Date()): Promise<AnyJob> {
  const annotation = job.kind === 'BatchJob' ? runNowAnnotation : restartAnnotation;
  return change(client, job, { metadata: { annotations: { [annotation]: now.toISOString() } } });
}

function change(client: ClusterClient, { kind, metadata }: AnyJob, patch: object): Promise<AnyJob> {
  return client.patch(kind, metadata.namespace, metadata.name, patch);
}
