import type { CoreV1EventList, V1Namespace } from '@kubernetes/client-node';
import type { Logger } from 'pino';
import type { ResourceKind } from '../../crds/api.ts';
import { Applier, refusalOf } from './applier.ts';
import { Cache, type CacheOptions } from './cache.ts';
import { type ApiClient, hasStatus } from './client.ts';
import type { AppliedKind, Cluster, CreatedKind, OwnedKind, Patch } from './cluster.ts';
import { type JobEvent, timestamp } from './conditions.ts';
import { Interests } from './interests.ts';
import { type Owner, ownerKey, ownerKeyOf } from './ownership.ts';
import {
  collectionPath,
  type Desired,
  fieldManager,
  type Kind,
  type KubeObject,
  keyOf,
  type Objects,
  objectPath,
  type Raw,
} from './resources.ts';
import { digestOf } from './secret-digest.ts';

/**
 * The cluster behind an API server. `onChange` gets the key of each owner that needs another look.
 *
 * A write either names the version that it was decided on or can only create, so one that arrives late undoes nothing.
 */
export class LiveCluster implements Cluster {
  readonly cache: Cache;
  readonly #client: ApiClient;
  readonly #applier: Applier;
  readonly #interests = new Interests();
  readonly #digests = new WeakMap<Objects['Secret'], string>();

  constructor(client: ApiClient, log: Logger, onChange: (ownerKey: string) => void, options: CacheOptions = {}) {
    const tellInterested = (kind: Kind, object: KubeObject | undefined): void => {
      for (const key of object ? this.#interests.take(`${kind}/${keyOf(object)}`) : []) onChange(key);
    };
    this.#client = client;
    this.#applier = new Applier(client);
    this.cache = new Cache(client, log, options, {
      owner: (kind, before, after) => {
        const owner = after ?? before;
        if (owner && intentOf(before) !== intentOf(after)) onChange(ownerKey(owner));
        if (before && !after) this.#interests.forget(ownerKey(before));
        tellInterested(kind, owner);
      },
      owned: (before, after) => {
        if (before && !after) this.#applier.forget(before);
        for (const key of [before, after].map((object) => object && ownerKeyOf(object))) if (key) onChange(key);
      },
      secret: (secret) => tellInterested('Secret', secret),
      filled: (owners) => {
        for (const owner of owners) onChange(ownerKey(owner));
      },
    });
  }

  all<K extends ResourceKind>(kind: K): Objects[K][] {
    return this.cache.all(kind);
  }

  owned<K extends OwnedKind>(kind: K, owner: Owner): Objects[K][] {
    return this.cache.owned(kind, owner);
  }

  sibling<K extends ResourceKind>(kind: K, owner: Owner, name: string): Objects[K] | undefined {
    return this.#follow(kind, owner, name);
  }

  async isCurrent(owner: Owner): Promise<boolean> {
    return (await this.#read<Owner>(objectPath(owner)))?.metadata.resourceVersion === owner.metadata.resourceVersion;
  }

  async isNamespaceDeleted({ metadata }: Owner): Promise<boolean> {
    const namespace = await this.#read<Raw<V1Namespace>>(`/api/v1/namespaces/${metadata.namespace}`);
    return namespace?.status?.phase !== 'Active';
  }

  async secretData(owner: Owner, name: string): Promise<Record<string, string> | undefined> {
    const secret = await this.fresh('Secret', owner, encodeURIComponent(name));
    return secret && (secret.data ?? {});
  }

  secret(owner: Owner, name: string): Promise<Objects['Secret'] | undefined> {
    this.#follow('Secret', owner, name);
    return this.fresh('Secret', owner, encodeURIComponent(name));
  }

  async secretDigest(owner: Owner, name: string): Promise<string | undefined> {
    const secret = this.#follow('Secret', owner, name);
    if (secret && !this.#digests.has(secret)) {
      const data = await this.secretData(owner, name);
      if (data) this.#digests.set(secret, digestOf(secret.metadata.uid, data));
    }
    return secret && this.#digests.get(secret);
  }

  async lastWarning({ metadata }: KubeObject): Promise<string | undefined> {
    const { items } = await this.#client.send<Raw<CoreV1EventList>>({
      method: 'GET',
      path: collectionPath('Event', metadata.namespace),
      query: { fieldSelector: `involvedObject.uid=${metadata.uid},type=Warning` },
    });
    const timeOf = (event: (typeof items)[number]): string => event.lastTimestamp ?? event.eventTime ?? '';
    return items.sort((a, b) => timeOf(a).localeCompare(timeOf(b))).at(-1)?.message;
  }

  async apply<K extends AppliedKind>(desired: Desired<K>): Promise<Objects[K]> {
    // The cache has only our own objects, and a forced apply would take over anybody's.
    const live = this.cache.get(desired.kind, desired.metadata) ?? (await this.#read<Objects[K]>(objectPath(desired)));
    return this.#noteWritten(await this.#applier.apply(desired, live));
  }

  async create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]> {
    const path = collectionPath(desired.kind, desired.metadata.namespace);
    const query = { fieldManager, fieldValidation: 'Strict' };
    try {
      return await this.#client.send({ method: 'POST', path, query, body: desired });
    } catch (error) {
      if (hasStatus(error, 409)) return this.#client.send({ method: 'GET', path: objectPath(desired) });
      throw refusalOf(error, desired) ?? error;
    }
  }

  fresh<K extends CreatedKind>(kind: K, { metadata }: Owner, name: string): Promise<Objects[K] | undefined> {
    return this.#read(objectPath({ kind, metadata: { name, namespace: metadata.namespace } }));
  }

  async patch<T extends KubeObject>(object: T, patch: Patch): Promise<T> {
    const patched = await this.#client.send<T>({
      method: 'PATCH',
      path: objectPath(object),
      query: { fieldManager },
      contentType: 'application/merge-patch+json',
      body: { ...patch, metadata: { ...patch.metadata, resourceVersion: object.metadata.resourceVersion } },
    });
    return this.#noteWritten(patched);
  }

  async remove(object: KubeObject): Promise<void> {
    const leaving = await this.#applier.remove(object);
    // Or the next reconcile could count on a member that is already stopping.
    if (leaving?.kind === 'Pod') this.#noteWritten(leaving);
  }

  /** Fails if the owner has changed since it was read. */
  async writeStatus(owner: Owner, status: object): Promise<void> {
    const path = `${objectPath(owner)}/status`;
    // Without them the server keeps its own, of which the cache has only a trace.
    const body = { ...owner, metadata: { ...owner.metadata, managedFields: undefined }, status };
    this.#noteWritten(await this.#client.send<Owner>({ method: 'PUT', path, body }));
  }

  async record({ apiVersion, kind, metadata }: Owner, event: JobEvent): Promise<void> {
    const { name, namespace, uid } = metadata;
    const now = timestamp(Date.now());
    await this.#client.send({
      method: 'POST',
      path: collectionPath('Event', namespace),
      body: {
        metadata: { generateName: `${name.slice(0, 40).replace(/\W+$/, '')}-` },
        involvedObject: { apiVersion, kind, name, namespace, uid },
        ...event,
        source: { component: fieldManager },
        firstTimestamp: now,
        lastTimestamp: now,
        count: 1,
      },
    });
  }

  #follow<K extends Kind>(kind: K, owner: Owner, name: string): Objects[K] | undefined {
    const metadata = { namespace: owner.metadata.namespace, name };
    this.#interests.add(`${kind}/${keyOf({ metadata })}`, ownerKey(owner));
    return this.cache.get(kind, metadata);
  }

  #noteWritten<T extends KubeObject>(object: T): T {
    // The cache would strip a Secret in place, and its watch brings all that it keeps of one.
    if (object.kind !== 'Secret') this.cache.noteWritten(object);
    return object;
  }

  #read<T>(path: string): Promise<T | undefined> {
    return this.#client
      .send<T>({ method: 'GET', path })
      .catch((error) => (hasStatus(error, 404) ? undefined : Promise.reject(error)));
  }
}

/** All that a reconciler acts on. Status is not part of it, or each write of one would cause another reconcile. */
function intentOf(owner: Owner | undefined): string {
  const { uid, generation, deletionTimestamp, finalizers, annotations = {} } = owner?.metadata ?? {};
  const requests = Object.entries(annotations).filter(([name]) => name.startsWith('weir.dev/'));
  return JSON.stringify([uid, generation, deletionTimestamp, finalizers, requests]);
}
