import type { V1ContainerStateTerminated, V1ContainerStatus } from '@kubernetes/client-node';
import { withoutPasswords } from '../../crds/credentials.ts';
import { exitCodes } from '../../crds/worker.ts';
import type { Fault } from '../kube/conditions.ts';
import type { Pod, Raw } from '../kube/resources.ts';
import type { Worker } from './observe.ts';
import { workerContainer } from './pod-template.ts';
import { clipped, parseTermination } from './reports.ts';

type ContainerStatus = Raw<V1ContainerStatus>;

/** A worker that meets a permanent fault some rows in is briefly ready after each restart. That is no recovery. */
const probationMs = 30_000;

const passing = (reason: string, message: string): Fault => ({ reason, message: clipped(message), permanent: false });
const permanent = (reason: string, message: string): Fault => ({ reason, message: clipped(message), permanent: true });
const sentence = (text = ''): string => text.trim().replace(/\.?$/, '.');

/** The fault to show for a job: a permanent one if there is any, and always the same one among equals. */
export function worstFault(workers: readonly Worker[], now: number): Fault | undefined {
  const faults = workers
    .toSorted((a, b) => a.pod.metadata.name.localeCompare(b.pod.metadata.name))
    .flatMap((worker) => faultOf(worker, now) ?? []);
  return faults.find((fault) => fault.permanent) ?? faults[0];
}

/** Why a pod is not doing its work, unless it is merely starting. */
export function faultOf({ pod, report, warning }: Worker, now: number): Fault | undefined {
  if (report?.phase === 'waiting') return passing(report.reason ?? 'Waiting', report.message ?? 'A worker is waiting.');

  const { conditions, initContainerStatuses = [], containerStatuses = [], phase, reason, message } = pod.status ?? {};
  const unscheduled = conditions?.find(({ reason }) => reason === 'Unschedulable');
  if (unscheduled) {
    // What follows "preemption:" only says that evicting other pods would not help.
    const cause = sentence(unscheduled.message?.split(' preemption:')[0]);
    const fix = "Check the job's resources, volumes, nodeSelector and tolerations.";
    return passing('Unschedulable', `No node can run a worker: ${cause} ${fix}`);
  }
  if (phase === 'Failed' && reason) {
    return passing('WorkerEvicted', `The node stopped a worker (${reason}): ${sentence(message)}`);
  }
  for (const container of [...initContainerStatuses, ...containerStatuses]) {
    const fault = startFault(container) ?? exitFault(container, pod, now);
    if (fault) return fault;
  }
  const [, secret] = /secret "([^"]+)" not found/.exec(warning ?? '') ?? [];
  if (secret) {
    const fix = 'Create it, or correct its name in the job.';
    return passing(
      'SecretMissing',
      `There is no Secret "${secret}" in the namespace ${pod.metadata.namespace}. ${fix}`,
    );
  }
  return warning ? passing('PodCannotStart', `A worker's pod cannot start: ${sentence(warning)}`) : undefined;
}

/** From the words of the controller that makes the pods: a quota, a missing service account, an admission rule. */
export function creationFault(message: string): Fault {
  // Each attempt has a new pod name, which would make each a new message.
  const cause = message.replace(/^.*?pods "[^"]*" is forbidden: /, '').replace(/^Error creating: /, '');
  return passing('PodsRefused', `Kubernetes refuses to create a worker's pod: ${sentence(cause)}`);
}

function startFault({ image, state }: ContainerStatus): Fault | undefined {
  const { reason, message = '' } = state?.waiting ?? {};
  switch (reason) {
    case 'ErrImagePull':
    case 'ImagePullBackOff': {
      const cause = sentence(message.replace(/^Back-off pulling image "[^"]*": ErrImagePull: /, ''));
      const fix = "Check image and imagePullSecrets, and for Weir's own images the chart's image.registry.";
      return passing('ImageUnavailable', `The image ${image} cannot be pulled. ${fix} The cause: ${cause}`);
    }
    case 'ErrImageNeverPull':
      return passing('ImageUnavailable', `The image ${image} is not on the node. Load it, or change imagePullPolicy.`);
    case 'InvalidImageName':
      return permanent('InvalidImageName', `"${image}" is not the name of an image. Correct image.`);
    case 'CreateContainerConfigError':
      return passing('PodCannotStart', `A worker's pod cannot start: ${sentence(message)} Check env and envFrom.`);
    case 'CreateContainerError':
      return passing('PodCannotStart', `A worker's pod cannot start: ${sentence(message)}`);
    default:
      return undefined;
  }
}

function exitFault(container: ContainerStatus, pod: Pod, now: number): Fault | undefined {
  const { name, ready, state, lastState } = container;
  const exit = state?.terminated ?? lastState?.terminated;
  if (!exit || exit.exitCode === 0) return undefined;

  const fault = name === workerContainer ? workerExitFault(exit, container, pod) : otherExitFault(exit, name, pod);
  const onProbation = fault.permanent && now - Date.parse(state?.running?.startedAt ?? '') < probationMs;
  return ready && !onProbation ? undefined : fault;
}

function workerExitFault(exit: Raw<V1ContainerStateTerminated>, { image }: ContainerStatus, pod: Pod): Fault {
  if (exit.reason === 'OOMKilled') {
    const limit = pod.spec?.containers.find(({ name }) => name === workerContainer)?.resources?.limits?.memory;
    const fix = limit ? `Raise resources.limits.memory above ${limit}.` : 'Raise resources.requests.memory.';
    return passing('OutOfMemory', `A worker ran out of memory. ${fix}`);
  }
  if (exit.reason === 'StartError' && exit.message?.includes('executable file not found')) {
    return permanent('NotAWeirImage', `The image ${image} has no weir command. Build it on Weir's runner image.`);
  }
  const said = parseTermination(exit.message);
  const invalid = exit.exitCode === exitCodes.invalid;
  return {
    reason: said?.reason ?? (invalid ? 'InvalidSpec' : 'WorkerCrashed'),
    message: said?.message ?? exitMessage('A worker', exit),
    permanent: invalid || said?.permanent === true,
  };
}

function otherExitFault(exit: Raw<V1ContainerStateTerminated>, name: string, pod: Pod): Fault {
  const policy = pod.spec?.initContainers?.find((container) => container.name === name)?.terminationMessagePolicy;
  const withheld =
    policy === 'File' && !exit.message
      ? ' Its log is not quoted, since it could hold a Secret. Read it with kubectl logs, or have the container write its cause to /dev/termination-log.'
      : '';
  return passing('InitContainerFailed', exitMessage(`The container "${name}"`, exit) + withheld);
}

function exitMessage(who: string, { exitCode, reason, message }: Raw<V1ContainerStateTerminated>): string {
  const how = reason === 'OOMKilled' ? 'ran out of memory' : `exited with code ${exitCode}`;
  const words = message && withoutPasswords(message).trim().slice(-1000);
  return clipped(words ? `${who} ${how}. Its last words: ${words}` : `${who} ${how}.`);
}
