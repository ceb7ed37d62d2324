import { storePorts } from '../../crds/store-names.ts';
import { marksOf, ownedMetadata, selectorOf } from '../kube/ownership.ts';
import type { Desired, Metadata, Objects } from '../kube/resources.ts';
import type { MemberSet, Store } from './engine.ts';
import { dataVolume, serviceName, setLabel, setName, settingsName } from './layout.ts';
import { type Blueprint, memberPod, servesLabel, setSelector } from './member-pod.ts';

type StatefulSet = Objects['StatefulSet'];

/** `replicas` can be edited, and an engine must not take that for its own decision. */
const sizeAnnotation = 'weir.dev/size';

export function sizeOf({ metadata, spec }: StatefulSet): number {
  return Number(metadata.annotations?.[sizeAnnotation] ?? spec?.replicas ?? 0);
}

function setMetadata(store: Store, set: MemberSet, name = setName(store, set.name)): Metadata {
  const metadata = ownedMetadata(store, name);
  return { ...metadata, labels: { ...metadata.labels, [setLabel]: set.name } };
}

/** It leads nowhere until the store is `open`: a new database may still have a login that everybody knows. */
export function clientService(store: Store, open: boolean): Desired<'Service'> {
  const { engine } = store.spec;
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: ownedMetadata(store, serviceName(store)),
    spec: {
      selector: { ...selectorOf(store), [servesLabel]: open ? 'clients' : 'nobody' },
      ports: [{ name: `tcp-${engine}`, port: storePorts[engine], targetPort: storePorts[engine] }],
      // A cursor lives in one router, and a driver takes one address for one server.
      ...(engine === 'mongodb' && { sessionAffinity: 'ClientIP' }),
    },
  };
}

export function headlessService(store: Store, set: MemberSet): Desired<'Service'> {
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: setMetadata(store, set),
    // Members have to find each other before they are ready.
    spec: { clusterIP: 'None', publishNotReadyAddresses: true, selector: setSelector(store, set.name) },
  };
}

export function settings(store: Store, set: MemberSet): Desired<'ConfigMap'> {
  const metadata = setMetadata(store, set, settingsName(store, set.name));
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: set.files };
}

export function disruptionBudget(store: Store, set: MemberSet): Desired<'PodDisruptionBudget'> {
  return {
    apiVersion: 'policy/v1',
    kind: 'PodDisruptionBudget',
    metadata: setMetadata(store, set),
    spec: {
      maxUnavailable: 1,
      // Or one broken member would hold up the drain of its node for good.
      unhealthyPodEvictionPolicy: 'AlwaysAllow',
      selector: { matchLabels: setSelector(store, set.name) },
    },
  };
}

export function statefulSet(
  blueprint: Blueprint,
  set: MemberSet,
  live: StatefulSet | undefined,
): Desired<'StatefulSet'> {
  const { store } = blueprint;
  const metadata = setMetadata(store, set);
  return {
    apiVersion: 'apps/v1',
    kind: 'StatefulSet',
    metadata: { ...metadata, annotations: { ...metadata.annotations, [sizeAnnotation]: String(set.size) } },
    spec: {
      replicas: set.size,
      serviceName: metadata.name,
      selector: { matchLabels: setSelector(store, set.name) },
      // The engine decides who starts and who restarts, and when.
      podManagementPolicy: 'Parallel',
      updateStrategy: { type: 'OnDelete' },
      persistentVolumeClaimRetentionPolicy: { whenDeleted: 'Retain', whenScaled: 'Retain' },
      template: memberPod(blueprint, set),
      volumeClaimTemplates: set.dataPath ? [claimTemplate(store, set, live)] : undefined,
    },
  };
}

/** A template cannot change, so it keeps its first size, and the claims that are made from it are grown. */
function claimTemplate(store: Store, set: MemberSet, live: StatefulSet | undefined) {
  const { size, className } = store.spec.storage;
  const { labels, annotations } = marksOf(store);
  const storage = live?.spec?.volumeClaimTemplates?.[0]?.spec?.resources?.requests?.storage ?? size;
  return {
    metadata: { name: dataVolume, labels: { ...labels, [setLabel]: set.name }, annotations },
    spec: { accessModes: ['ReadWriteOnce'], storageClassName: className, resources: { requests: { storage } } },
  };
}
