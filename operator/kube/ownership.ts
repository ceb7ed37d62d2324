import type { JobKind, ResourceKind } from '../../crds/api.ts';
import { shortName } from './names.ts';
import { keyOf, type Metadata, type Objects } from './resources.ts';

export type Owner = Objects[ResourceKind];
export type AnyJob = Objects[JobKind];

const kindLabel = 'weir.dev/kind';
/** Labels cannot hold a long name, and the owner references of a pod lead to a ReplicaSet or Job. */
const nameAnnotation = 'weir.dev/name';

/** Selects everything that the operator makes, and nothing else. */
export const ownedSelector = kindLabel;

export function selectorOf(owner: Owner): Record<string, string> {
  return { [kindLabel]: owner.kind, 'weir.dev/name': shortName(owner.metadata.name) };
}

export function marksOf(owner: Owner): Required<Pick<Metadata, 'labels' | 'annotations'>> {
  return {
    labels: { 'app.kubernetes.io/managed-by': 'weir', ...selectorOf(owner) },
    annotations: { [nameAnnotation]: owner.metadata.name },
  };
}

export function ownedMetadata(owner: Owner, name: string): Metadata {
  const { apiVersion, kind, metadata } = owner;
  return {
    name,
    namespace: metadata.namespace,
    ...marksOf(owner),
    ownerReferences: [
      { apiVersion, kind, name: metadata.name, uid: metadata.uid, controller: true, blockOwnerDeletion: true },
    ],
  };
}

/** `KIND/NAMESPACE/NAME`: what the queue holds, and what an owner's objects are found by. */
export function ownerKey(owner: Owner): string {
  return `${owner.kind}/${keyOf(owner)}`;
}

export function ownerKeyOf({ metadata }: { metadata: Metadata }): string | undefined {
  const kind = metadata.labels?.[kindLabel];
  const name = metadata.annotations?.[nameAnnotation];
  if (kind && name) return `${kind}/${metadata.namespace}/${name}`;
  const controller = metadata.ownerReferences?.find((reference) => reference.controller);
  return controller && `${controller.kind}/${metadata.namespace}/${controller.name}`;
}

/** What a message calls the owner of an object. */
export function nounOf({ metadata }: { metadata: Metadata }): 'job' | 'store' {
  return metadata.labels?.[kindLabel] === 'ShardedStore' ? 'store' : 'job';
}
