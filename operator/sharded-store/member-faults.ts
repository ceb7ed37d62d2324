import type { V1ContainerStatus } from '@kubernetes/client-node';
import { withoutPasswords } from '../../crds/credentials.ts';
import type { Fault } from '../kube/conditions.ts';
import type { KubeObject, Pod, Raw } from '../kube/resources.ts';
import { awaitsKubelet } from '../workers/observe.ts';
import { clipped } from '../workers/reports.ts';
import { isServing, type Seat } from './members.ts';

/** How long a pod or a volume may take before that is a fault. */
export const patienceMs = 10_000;

const fault = (reason: string, message: string): Fault => ({ reason, message: clipped(message), permanent: false });
const sentence = (text = ''): string => text.trim().replace(/\.?$/, '.');
const isSlow = ({ metadata }: KubeObject, now: number): boolean =>
  now - Date.parse(metadata.creationTimestamp) > patienceMs;

/** The object whose Events may tell why a member is stuck, where nothing else does. */
export function suspectOf(
  { statefulSet, pod, claim }: Seat,
  shortOfPods: boolean,
  now: number,
): KubeObject | undefined {
  if (!pod) return shortOfPods ? statefulSet : undefined;
  if (!isSlow(pod, now) || pod.metadata.deletionTimestamp) return undefined;
  if (claim?.status?.phase === 'Pending') return claim;
  return awaitsKubelet(pod) ? pod : undefined;
}

/** Why a member is not serving, unless it is merely starting. `warning` is the last one about its suspect. */
export function memberFault(seat: Seat, name: string, warning: string | undefined, now: number): Fault | undefined {
  const { pod } = seat;
  if (!pod) {
    const cause = warning?.replace(/^.*? is forbidden: /, '');
    return cause ? fault('PodsRefused', `Kubernetes refuses to create ${name}: ${sentence(cause)}`) : undefined;
  }
  if (isServing(pod)) return undefined;
  if (pod.metadata.deletionTimestamp) {
    if (now - Date.parse(pod.metadata.deletionTimestamp) <= patienceMs) return undefined;
    const fix = 'If that is gone for good, delete the Node, and the member is made anew.';
    return fault(
      'NodeUnreachable',
      `${name} should have stopped, but its node ${pod.spec?.nodeName} is silent. ${fix}`,
    );
  }
  const { initContainerStatuses = [], containerStatuses = [] } = pod.status ?? {};
  return (
    (isSlow(pod, now) ? placeFault(seat, pod, warning) : undefined) ??
    [...initContainerStatuses, ...containerStatuses]
      .map((container) => startFault(container, name) ?? exitFault(container, pod))
      .find(Boolean) ??
    (warning ? fault('PodCannotStart', `${name} cannot start: ${sentence(warning)}`) : undefined)
  );
}

function placeFault({ claim }: Seat, { metadata, status }: Pod, warning: string | undefined): Fault | undefined {
  const unscheduled = status?.conditions?.find(({ reason }) => reason === 'Unschedulable');
  const cause = unscheduled?.message?.split(' preemption:')[0];
  if (claim?.status?.phase === 'Pending' && (warning || /volume/i.test(cause ?? ''))) {
    const className = claim.spec?.storageClassName;
    const check = className
      ? `Check that the storage class "${className}" exists and can supply ${claim.spec?.resources?.requests?.storage}.`
      : 'The cluster has no default storage class: mark one as the default.';
    return fault(
      'VolumeUnbound',
      `The claim ${claim.metadata.name} has no volume: ${sentence(warning ?? cause)} ${check}`,
    );
  }
  const fix = "Check the store's resources, nodeSelector, affinity and tolerations.";
  return unscheduled && fault('Unschedulable', `No node can run ${metadata.name}: ${sentence(cause)} ${fix}`);
}

function startFault({ image, state }: Raw<V1ContainerStatus>, member: string): Fault | undefined {
  const { reason = '', message = '' } = state?.waiting ?? {};
  if (reason.includes('Image')) {
    const cause = sentence(message.replace(/^Back-off pulling image "[^"]*": ErrImagePull: /, ''));
    const fix = 'Check version, image and imagePullSecrets.';
    return fault('ImageUnavailable', `${member} cannot get the image ${image}. ${fix} The cause: ${cause}`);
  }
  return reason.startsWith('CreateContainer')
    ? fault('PodCannotStart', `${member} cannot start: ${sentence(message)}`)
    : undefined;
}

function exitFault({ name, ready, state, lastState }: Raw<V1ContainerStatus>, pod: Pod): Fault | undefined {
  const exit = state?.terminated ?? lastState?.terminated;
  if (ready || !exit || (exit.exitCode === 0 && state?.waiting?.reason !== 'CrashLoopBackOff')) return undefined;
  const member = pod.metadata.name;
  if (exit.reason === 'OOMKilled') {
    const limit = pod.spec?.containers.find((container) => container.name === name)?.resources?.limits?.memory;
    return fault(
      'OutOfMemory',
      `${member} ran out of memory. Raise its memory limit${limit ? ` above ${limit}` : ''}.`,
    );
  }
  const words = withoutPasswords(exit.message ?? '').trim();
  const ending = words ? `Its last words: ${words.slice(-1000)}` : `See kubectl logs --previous ${member} -c ${name}.`;
  return fault('MemberCrashed', `${member} exited with code ${exit.exitCode}. ${ending}`);
}
