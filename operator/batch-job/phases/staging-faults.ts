import { stagingDefaults } from '../../../crds/schema/staging.ts';
import type { Cause, Fault, Verdict } from '../../kube/conditions.ts';
import type { Objects } from '../../kube/resources.ts';
import { type JobContext, patienceMs } from '../../workers/observe.ts';
import { clipped } from '../../workers/reports.ts';
import { askAgain } from '../ending.ts';
import type { BatchJob } from '../ledger.ts';
import { stagesOnClaim, staysOnOneNode } from './staging.ts';

/** A cloud's disk can take this long to be made. */
const provisioningMs = 60_000;

export function stagingDeleted(name: string): Cause {
  const message = `The claim ${name} was deleted, and with it the rows that the run had staged. ${askAgain}`;
  return { reason: 'StagingDeleted', message };
}

/** Adds what only the operator knows: that the staging is a claim of its own making. */
export function withStagingAdvice(fault: Fault | undefined, job: BatchJob): Fault | undefined {
  if (fault?.reason === 'StagingFull' && stagesOnClaim(job)) {
    const size = job.spec.staging?.size ?? stagingDefaults.size;
    return { ...fault, message: `${fault.message}\nRaise staging.size above ${size}.` };
  }
  if (fault?.reason === 'Unschedulable' && staysOnOneNode(job) && /affinity|topology spread/.test(fault.message)) {
    const advice =
      "A ReadWriteOnce claim keeps the run's pods on one node. To use more, give staging a bucket or ReadWriteMany.";
    return { ...fault, message: `${fault.message}\n${advice}` };
  }
  return fault;
}

/** `pods` is what the pods show. A claim may be waiting for one of them to be given a node, and is then not the cause. */
export async function bindingFault(
  claim: Objects['PersistentVolumeClaim'],
  pods: Verdict,
  { cluster, now }: JobContext,
): Promise<Fault | undefined> {
  const age = now() - Date.parse(claim.metadata.creationTimestamp);
  if (claim.status?.phase !== 'Pending' || age <= patienceMs) return undefined;
  const { storageClassName, accessModes, resources } = claim.spec ?? {};
  const warning = await cluster.lastWarning(claim);
  const isBlamed =
    pods.state === 'progressing' ? age > provisioningMs : /persistent ?volume|storage/i.test(pods.message);
  if (storageClassName && !warning && !isBlamed) return undefined;

  const asked = `${resources?.requests?.storage} as ${accessModes?.join()}`;
  const cause = storageClassName
    ? `The StorageClass "${storageClassName}" has not provided ${asked}${warning ? `: ${warning.replace(/\.$/, '')}` : ''}.`
    : 'The cluster has no default StorageClass.';
  const fix = 'Check staging.storageClassName, size and accessMode, or give staging a path.';
  const message = clipped(`The staging claim ${claim.metadata.name} has no volume. ${cause} ${fix}`);
  return { reason: 'StagingUnbound', message, permanent: false };
}
