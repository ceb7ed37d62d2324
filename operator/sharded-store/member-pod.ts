import type { V1Container, V1PodSpec, V1PodTemplateSpec } from '@kubernetes/client-node';
import { adminSecretOf } from '../../crds/store-names.ts';
import { hashOf, inOrder } from '../kube/names.ts';
import { marksOf, selectorOf } from '../kube/ownership.ts';
import type { Pod, Raw } from '../kube/resources.ts';
import { revisionAnnotation, withLiteralValue, withoutMarks } from '../workers/pod-template.ts';
import type { MemberSet, Store } from './engine.ts';
import { dataVolume, folders, setLabel, settingsName } from './layout.ts';
import { tlsKeys } from './tls.ts';

/** What every set of a store is built from. */
export interface Blueprint {
  readonly store: Store;
  readonly version: string;
  readonly tlsDigest?: string;
}

export const servesLabel = 'weir.dev/serves';
const versionAnnotation = 'weir.dev/version';
/** The user of both official images. */
const databaseUser = 999;
/** Time to hand over as primary, or to flush. */
const stopSeconds = 120;

export function setSelector(store: Store, set: string): Record<string, string> {
  return { ...selectorOf(store), [setLabel]: set };
}

/** Of what the user chose, and of nothing that a newer operator could do otherwise. Any change here restarts every database. */
export function revisionFor({ store: { spec }, version, tlsDigest }: Blueprint, { choices }: MemberSet): string {
  const { image, imagePullPolicy, imagePullSecrets, env, nodeSelector, tolerations, affinity, tls } = spec;
  const { topologySpreadConstraints, priorityClassName, podLabels, podAnnotations } = spec;
  const software = { version, image, imagePullPolicy, imagePullSecrets, env, tls, tlsDigest, choices };
  const placement = { nodeSelector, tolerations, affinity, topologySpreadConstraints, priorityClassName };
  return hashOf(inOrder({ ...software, ...placement, podLabels, podAnnotations }));
}

/** Nothing until its database has started, since only then can it have written. */
export function versionRunBy({ metadata, spec, status }: Pod): string | undefined {
  const { state, lastState } = status?.containerStatuses?.find(({ name }) => name === spec?.containers[0]?.name) ?? {};
  return state?.running || state?.terminated || lastState?.terminated
    ? metadata.annotations?.[versionAnnotation]
    : undefined;
}

export function memberPod(blueprint: Blueprint, set: MemberSet): Raw<V1PodTemplateSpec> {
  const { store, version } = blueprint;
  const marks = marksOf(store);
  const serves = set.servesClients && { [servesLabel]: 'clients' };
  return {
    metadata: {
      labels: { ...withoutMarks(store.spec.podLabels), ...marks.labels, [setLabel]: set.name, ...serves },
      annotations: {
        ...withoutMarks(store.spec.podAnnotations),
        ...marks.annotations,
        [versionAnnotation]: version,
        [revisionAnnotation]: revisionFor(blueprint, set),
      },
    },
    spec: podSpec(store, set),
  };
}

function podSpec(store: Store, set: MemberSet): Raw<V1PodSpec> {
  const { spec } = store;
  const [database, ...others] = set.containers;
  const chosen = (spec.env ?? []).map(withLiteralValue);
  const env = [...(database?.env ?? []).filter(({ name }) => !chosen.some((own) => own.name === name)), ...chosen];
  const volumes = commonVolumes(store, set);
  const mounts = [
    ...volumes.map(({ name, mountPath }) => ({ name, mountPath })),
    ...(set.dataPath ? [{ name: dataVolume, mountPath: set.dataPath }] : []),
  ];
  const complete = (container: Raw<V1Container>): Raw<V1Container> => ({
    imagePullPolicy: spec.imagePullPolicy ?? 'IfNotPresent',
    terminationMessagePolicy: 'FallbackToLogsOnError',
    // A quota refuses a container without them.
    resources: database?.resources,
    ...container,
    volumeMounts: [...mounts, ...(container.volumeMounts ?? [])],
    securityContext: {
      readOnlyRootFilesystem: true,
      ...container.securityContext,
      allowPrivilegeEscalation: false,
      capabilities: { drop: ['ALL'] },
    },
  });
  return {
    automountServiceAccountToken: false,
    // The images read variables such as CASSANDRA_PORT, which a Service of that name would set.
    enableServiceLinks: false,
    terminationGracePeriodSeconds: stopSeconds,
    securityContext: {
      runAsNonRoot: true,
      runAsUser: databaseUser,
      runAsGroup: databaseUser,
      fsGroup: databaseUser,
      fsGroupChangePolicy: 'OnRootMismatch',
      seccompProfile: { type: 'RuntimeDefault' },
    },
    initContainers: set.initContainers?.map(complete),
    containers: [{ ...database, env } as Raw<V1Container>, ...others].map(complete),
    volumes: [...volumes.map(({ mountPath: _, ...volume }) => volume), ...(set.volumes ?? [])],
    imagePullSecrets: spec.imagePullSecrets,
    ...placement(store, set),
  };
}

function commonVolumes(store: Store, set: MemberSet) {
  const secret = (secretName: string) => ({ secretName, defaultMode: 0o440 });
  const { tls } = store.spec;
  const items = tlsKeys.map((key) => ({ key, path: key }));
  return [
    { name: 'weir-credentials', mountPath: folders.credentials, secret: secret(adminSecretOf(store.metadata.name)) },
    { name: 'weir-settings', mountPath: folders.settings, configMap: { name: settingsName(store, set.name) } },
    { name: 'weir-scratch', mountPath: folders.scratch, emptyDir: {} },
    ...(tls ? [{ name: 'weir-tls', mountPath: folders.tls, secret: { ...secret(tls.secret), items } }] : []),
  ];
}

/** The members of a set keep apart where they can, so that a cluster of one node still runs them. */
function placement(store: Store, set: MemberSet): Partial<Raw<V1PodSpec>> {
  const { nodeSelector, tolerations, priorityClassName, affinity, topologySpreadConstraints } = store.spec;
  const labelSelector = { matchLabels: setSelector(store, set.name) };
  const overNodes = { weight: 100, podAffinityTerm: { labelSelector, topologyKey: 'kubernetes.io/hostname' } };
  const overZones = { maxSkew: 1, topologyKey: 'topology.kubernetes.io/zone', whenUnsatisfiable: 'ScheduleAnyway' };
  const spec = {
    nodeSelector,
    tolerations,
    priorityClassName,
    affinity: { podAntiAffinity: { preferredDuringSchedulingIgnoredDuringExecution: [overNodes] }, ...affinity },
    topologySpreadConstraints: (topologySpreadConstraints ?? [overZones]).map((each) => ({ labelSelector, ...each })),
  };
  // Parts of the settings pass through unchecked, and the API server judges them.
  return spec as Partial<Raw<V1PodSpec>>;
}
