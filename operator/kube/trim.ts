import { fieldManager, type KubeObject } from './resources.ts';

/** kubectl keeps a copy of the whole object here. */
const lastApplied = 'kubectl.kubernetes.io/last-applied-configuration';

/** Drops, in place, what a cache need not hold. That is often more than half of an object. */
export function trim<T extends KubeObject>(object: T, namesOnly = false): T {
  const { metadata } = object;
  const ours = metadata.managedFields?.some(({ manager }) => manager === fieldManager);
  metadata.managedFields = ours ? [{ manager: fieldManager }] : undefined;
  if (namesOnly) Object.assign(metadata, { annotations: undefined, labels: undefined });
  else if (metadata.annotations) Reflect.deleteProperty(metadata.annotations, lastApplied);
  return object;
}
