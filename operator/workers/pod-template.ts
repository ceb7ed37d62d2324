import { posix } from 'node:path';
import type { V1Container, V1PodSpec, V1PodTemplateSpec } from '@kubernetes/client-node';
import { secretNames } from '../../crds/kafka-places.ts';
import type { PodSettings } from '../../crds/schema/pod.ts';
import {
  secretPlacesVariable,
  secretsFolderVariable,
  workerManifestPath,
  workerSecretsFolder,
  workerStatusPort,
} from '../../crds/worker.ts';
import { hashOf } from '../kube/names.ts';
import { type AnyJob, marksOf, selectorOf } from '../kube/ownership.ts';
import type { Raw } from '../kube/resources.ts';
import { type Images, resolveImage, workerImage } from './image.ts';
import { loginMounts, secretPlacesOf, variableMounts } from './secret-places.ts';

export const workerContainer = 'worker';

export const revisionAnnotation = 'weir.dev/revision';
const manifestVolume = 'weir-manifest';
const scratchVolume = 'weir-scratch';
const defaultUser = 1000;

type PodTemplate = Raw<V1PodTemplateSpec>;
type Variable = NonNullable<PodSettings['env']>[number];
type Mounts = NonNullable<PodSettings['volumeMounts']>;

/** What differs between the kinds of job. */
export interface PodRole {
  /** Tells these pods from the job's others. The default is a hash of the template. */
  readonly revision?: string;
  readonly restartPolicy: 'Always' | 'Never';
  readonly probes?: Pick<V1Container, 'readinessProbe' | 'livenessProbe'>;
}

/** The same for a template and for the pods made from it, and different after any change. */
export function revisionOf(pod: Pick<PodTemplate, 'metadata'> | undefined): string | undefined {
  return pod?.metadata?.annotations?.[revisionAnnotation];
}

export function podTemplate(job: AnyJob, manifestName: string, images: Images, role: PodRole): PodTemplate {
  const marks = marksOf(job);
  const labels = { ...withoutMarks(job.spec.podLabels), ...marks.labels };
  const annotations = {
    'kubectl.kubernetes.io/default-container': workerContainer,
    ...withoutMarks(job.spec.podAnnotations),
    ...marks.annotations,
  };
  const spec = podSpec(job, manifestName, images, role);
  return {
    metadata: {
      labels,
      annotations: { ...annotations, [revisionAnnotation]: role.revision ?? hashOf([labels, annotations, spec]) },
    },
    spec,
  };
}

function podSpec(job: AnyJob, manifestName: string, images: Images, role: PodRole): Raw<V1PodSpec> {
  const settings: PodSettings = job.spec;
  const { runAsUser = defaultUser, runAsGroup = defaultUser, fsGroup = runAsGroup } = settings.securityContext ?? {};
  const image = workerImage(job.spec, images);
  const logins = loginMounts(secretNames(job.spec));
  const secrets = [...logins, ...variableMounts(settings)];
  const secretPlaces = secretPlacesOf(settings, settings.volumes);
  const ownVariables = [
    ...(logins.length > 0 ? [{ name: secretsFolderVariable, value: workerSecretsFolder }] : []),
    ...(secretPlaces ? [{ name: secretPlacesVariable, value: JSON.stringify(secretPlaces) }] : []),
  ];
  const env = [
    ...(settings.env ?? []).filter(({ name }) => !ownVariables.some((own) => own.name === name)),
    ...ownVariables,
  ];
  // A worker hides credentials in its log, and other programs do not. They share /tmp, so one's Secret is everyone's.
  const initHasSecrets = settings.initContainers?.some((container) => secretPlacesOf(container, settings.volumes));
  const everyContainer = {
    imagePullPolicy: settings.imagePullPolicy ?? 'IfNotPresent',
    // A container that dies without a termination message is explained by the end of its log.
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
  };
  const worker = {
    name: workerContainer,
    image,
    command: ['weir', 'worker'],
    ports: [{ name: 'status', containerPort: workerStatusPort }],
    env: env.length > 0 ? env.map(withLiteralValue) : undefined,
    envFrom: settings.envFrom,
    resources: settings.resources ?? { requests: { cpu: '100m', memory: '256Mi' } },
    volumeMounts: [
      { name: manifestVolume, mountPath: posix.dirname(workerManifestPath), readOnly: true },
      ...secrets.map(({ name, mountPath }) => ({ name, mountPath, readOnly: true })),
      ...withScratch(settings.volumeMounts),
    ],
    ...role.probes,
    ...everyContainer,
  };
  const spec = {
    restartPolicy: role.restartPolicy,
    automountServiceAccountToken: false,
    // A Service named kafka would otherwise set KAFKA_PORT and more in every worker.
    enableServiceLinks: false,
    securityContext: {
      runAsNonRoot: true,
      runAsUser,
      runAsGroup,
      fsGroup,
      fsGroupChangePolicy: 'OnRootMismatch',
      seccompProfile: { type: 'RuntimeDefault' },
    },
    initContainers: settings.initContainers?.map((container) => ({
      ...container,
      command: container.command?.map(literally),
      args: container.args?.map(literally),
      env: container.env?.map(withLiteralValue),
      image: container.image ? resolveImage(container.image, images) : image,
      // A pod reserves the larger of the two, so this costs nothing, and a quota refuses a container without it.
      resources: container.resources ?? worker.resources,
      volumeMounts: withScratch(container.volumeMounts),
      ...everyContainer,
      ...(initHasSecrets && { terminationMessagePolicy: 'File' }),
    })),
    containers: [worker],
    volumes: [
      { name: manifestVolume, configMap: { name: manifestName } },
      { name: scratchVolume, emptyDir: {} },
      ...secrets.map(({ name, secret }) => ({ name, secret })),
      ...(settings.volumes ?? []),
    ],
    imagePullSecrets: settings.imagePullSecrets ?? images.pullSecrets?.map((name) => ({ name })),
    serviceAccountName: settings.serviceAccountName,
    priorityClassName: settings.priorityClassName,
    nodeSelector: settings.nodeSelector,
    tolerations: settings.tolerations,
    affinity: settings.affinity,
    topologySpreadConstraints: settings.topologySpreadConstraints?.map((constraint) => ({
      labelSelector: { matchLabels: selectorOf(job) },
      ...constraint,
    })),
  };
  // Parts of the settings pass through unchecked, and the API server judges them.
  return spec as Raw<V1PodSpec>;
}

/** The operator finds a job's pods, and tells their spec, by these. */
export function withoutMarks(entries: Readonly<Record<string, string>> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(entries).filter(([key]) => !key.startsWith('weir.dev/')));
}

/** Kubernetes would put a variable's value for `$(NAME)`, and make `$` of `$$`. */
export function literally(text: string): string {
  return text.replace(/\$(?=[$(])/g, () => '$$');
}

export function withLiteralValue(variable: Variable): Variable {
  return variable.value === undefined ? variable : { ...variable, value: literally(variable.value) };
}

function withScratch(mounts: Mounts = []): Mounts {
  const replaced = mounts.some(({ mountPath }) => posix.resolve('/', mountPath) === '/tmp');
  return replaced ? mounts : [{ name: scratchVolume, mountPath: '/tmp' }, ...mounts];
}
