import { vi } from 'vitest';
import { apiVersion } from '../../../crds/api.ts';
import type { ShardedStore } from '../../../crds/schema/sharded-store.ts';
import { adminSecretOf, connectionSecretOf } from '../../../crds/store-names.ts';
import { decoded } from '../../../operator/sharded-store/secret-values.ts';
import type { Json, Namespace } from './namespace.ts';

type Spec = ShardedStore['spec'];

/** A database on a busy machine takes its time. The time-out only ends a test that hangs. */
const patiently = { timeout: 600_000, interval: 1000 };
const sized = (memory: string) => ({ requests: { cpu: '10m', memory: '64Mi' }, limits: { memory } });

/** A store as small as will run, whose volumes go with it. */
export function store(name: string, spec: Partial<Spec> & Pick<Spec, 'engine'>): object {
  const small =
    spec.engine === 'mongodb'
      ? { resources: sized('1Gi'), routers: { resources: sized('512Mi') }, configServers: { resources: sized('1Gi') } }
      : { resources: sized('1Gi') };
  const whole = { storage: { size: '1Gi' }, whenDeleted: 'delete', ...small, ...spec };
  return { apiVersion, kind: 'ShardedStore', metadata: { name }, spec: whole };
}

/** Resolves to the store once a condition is true of its present spec. A time-out quotes the conditions. */
export function storeWhen(namespace: Namespace, name: string, type: string, reason?: string): Promise<Json> {
  return vi.waitFor(async () => {
    const found = await namespace.get(`store/${name}`);
    const { conditions = [], observedGeneration } = found.status;
    const holds = (each: Json) =>
      each.type === type && each.status === 'True' && each.reason === (reason ?? each.reason);
    if (observedGeneration === found.metadata.generation && conditions.some(holds)) return found;
    throw new Error(`The store ${name} is not ${type}: ${JSON.stringify(conditions, null, 2)}`);
  }, patiently);
}

export const settled = (namespace: Namespace, name: string): Promise<Json> => storeWhen(namespace, name, 'Settled');

/** The values of the store's connection Secret, as text. */
export async function connectionOf(namespace: Namespace, name: string): Promise<Record<string, string>> {
  return decoded((await namespace.get(`secret/${connectionSecretOf(name)}`)).data);
}

export async function adminOf(namespace: Namespace, name: string): Promise<Record<string, string>> {
  return decoded((await namespace.get(`secret/${adminSecretOf(name)}`)).data);
}

/** The uids of a store's pods or claims, by name. */
export async function uidsOf(
  namespace: Namespace,
  name: string,
  kind: 'pods' | 'pvc',
): Promise<Record<string, string>> {
  const objects: Json[] = await namespace.get(kind, '-l', `weir.dev/kind=ShardedStore,weir.dev/name=${name}`);
  return Object.fromEntries(objects.map(({ metadata }) => [metadata.name, metadata.uid]));
}
