import { posix } from 'node:path';
import type { V1Container, V1PodSpec, V1PodTemplateSpec } from '@kubernetes/client-node';
import { secretNames } from '../../crds/kafka-places.ts';
import type { PodSettings } from '../../crds/schema/pod.ts';
import { secretsFolderVariable, workerManifestPath, workerSecretsFolder, workerStatusPort } from '../../crds/worker.ts';
import { hashOf } from '../kube/names.ts';
import { marksOf, type Owner, selectorOf } from '../kube/ownership.ts';
import type { Raw } from '../kube/resources.ts';
import { type Images, resolveImage, workerImage } from './image.ts';

export const workerContainer = 'worker';

const revisionAnnotation = 'weir.dev/revision';
const manifestVolume = 'weir-manifest';
const scratchVolume = 'weir-scratch';
const defaultUser = 1000;

type PodTemplate = Raw<V1PodTemplateSpec>;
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

export function podTemplate(job: Owner, manifestName: string, images: Images, role: PodRole): PodTemplate {
  const marks = marksOf(job);
  const labels = { ...job.spec.podLabels, ...marks.labels };
  const annotations = {
    'kubectl.kubernetes.io/default-container': workerContainer,
    ...job.spec.podAnnotations,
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

function podSpec(job: Owner, manifestName: string, images: Images, role: PodRole): Raw<V1PodSpec> {
  const settings: PodSettings = job.spec;
  const { runAsUser = defaultUser, runAsGroup = defaultUser, fsGroup = runAsGroup } = settings.securityContext ?? {};
  const image = workerImage(job.spec, images);
  // A Secret's name can be longer than a volume's.
  const secrets = secretNames(job.spec).map((secretName, index) => ({ name: `weir-secret-${index}`, secretName }));
  const secretsVariable = { name: secretsFolderVariable, value: workerSecretsFolder };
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
    env:
      secrets.length > 0
        ? [...(settings.env ?? []).filter(({ name }) => name !== secretsFolderVariable), secretsVariable]
        : settings.env,
    envFrom: settings.envFrom,
    resources: settings.resources ?? { requests: { cpu: '100m', memory: '256Mi' } },
    volumeMounts: [
      { name: manifestVolume, mountPath: posix.dirname(workerManifestPath), readOnly: true },
      ...secrets.map(({ name, secretName }) => ({
        name,
        mountPath: posix.join(workerSecretsFolder, secretName),
        readOnly: true,
      })),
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
      image: container.image ? resolveImage(container.image, images) : image,
      // A pod reserves the larger of the two, so this costs nothing, and a quota refuses a container without it.
      resources: container.resources ?? worker.resources,
      volumeMounts: withScratch(container.volumeMounts),
      ...everyContainer,
    })),
    containers: [worker],
    volumes: [
      { name: manifestVolume, configMap: { name: manifestName } },
      { name: scratchVolume, emptyDir: {} },
      ...secrets.map(({ name, secretName }) => ({ name, secret: { secretName, defaultMode: 0o440 } })),
      ...(settings.volumes ?? []),
    ],
    imagePullSecrets: settings.imagePullSecrets,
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

function withScratch(mounts: Mounts = []): Mounts {
  const replaced = mounts.some(({ mountPath }) => posix.resolve('/', mountPath) === '/tmp');
  return replaced ? mounts : [{ name: scratchVolume, mountPath: '/tmp' }, ...mounts];
}
