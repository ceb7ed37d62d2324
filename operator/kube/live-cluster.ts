import type { CoreV1EventList, V1Namespace } from '@kubernetes/client-node';
import type { Logger } from 'pino';
import type { JobKind } from '../../crds/api.ts';
import { type ApiClient, ApiError, hasStatus } from './client.ts';
import { type AppliedKind, type Cluster, type OwnedKind, Refusal } from './cluster.ts';
import { type JobEvent, timestamp } from './conditions.ts';
import { contains } from './drift.ts';
import { Informer } from './informer.ts';
import { Interests } from './interests.ts';
import { hashOf } from './names.ts';
import { type Owner, ownedSelector, ownerKey, ownerKeyOf } from './ownership.ts';
import {
  collectionPath,
  type Desired,
  type Kind,
  type KubeObject,
  keyOf,
  type Objects,
  objectPath,
  type Raw,
} from './resources.ts';
import { digestOf } from './secret-digest.ts';

const fieldManager = 'weir-operator';
/** Shows that a field has left the desired object, which comparing the fields that remain cannot. */
const appliedAnnotation = 'weir.dev/applied';

/** The cluster behind an API server. `onChange` gets the key of each owner that needs another look. */
export class LiveCluster implements Cluster {
  readonly #client: ApiClient;
  readonly #informers: { readonly [K in Kind]: Informer<K> };
  /** By uid, what our last apply left. A platform that rewrites what we send would otherwise be fought for ever. */
  readonly #accepted = new Map<string, string>();
  readonly #interests = new Interests();
  readonly #digests = new WeakMap<Objects['Secret'], string>();

  constructor(client: ApiClient, log: Logger, onChange: (ownerKey: string) => void) {
    const tellInterested = (kind: Kind, object: KubeObject | undefined): void => {
      for (const key of object ? this.#interests.take(`${kind}/${keyOf(object)}`) : []) onChange(key);
    };
    const owners = <K extends JobKind>(kind: K): Informer<K> =>
      new Informer(kind, client, log, {
        onChange: (before, after) => {
          const owner = after ?? before;
          if (owner && intentOf(before) !== intentOf(after)) onChange(ownerKey(owner));
          if (before && !after) this.#interests.forget(ownerKey(before));
          tellInterested(kind, owner);
        },
      });
    const owned = <K extends OwnedKind>(kind: K): Informer<K> =>
      new Informer(kind, client, log, {
        labelSelector: ownedSelector,
        groupOf: ownerKeyOf,
        onChange: (before, after) => {
          if (before && !after) this.#accepted.delete(before.metadata.uid);
          for (const key of [before, after].map((object) => object && ownerKeyOf(object))) if (key) onChange(key);
        },
      });
    this.#client = client;
    this.#informers = {
      StreamJob: owners('StreamJob'),
      BatchJob: owners('BatchJob'),
      ConfigMap: owned('ConfigMap'),
      ControllerRevision: owned('ControllerRevision'),
      Deployment: owned('Deployment'),
      Job: owned('Job'),
      Pod: owned('Pod'),
      Secret: new Informer('Secret', client, log, {
        namesOnly: true,
        onChange: (before, after) => tellInterested('Secret', after ?? before),
      }),
    };
  }

  /** Resolves when the cache is full. */
  async start(signal: AbortSignal): Promise<void> {
    await Promise.all(Object.values(this.#informers).map((informer) => informer.start(signal)));
  }

  get<K extends JobKind>(kind: K, key: string): Objects[K] | undefined {
    return this.#informers[kind].get(key);
  }

  all<K extends JobKind>(kind: K): Objects[K][] {
    return this.#informers[kind].all();
  }

  owned<K extends OwnedKind>(kind: K, owner: Owner): Objects[K][] {
    return this.#informers[kind].group(ownerKey(owner));
  }

  sibling<K extends JobKind>(kind: K, owner: Owner, name: string): Objects[K] | undefined {
    return this.#follow(kind, owner, name);
  }

  async isCurrent(owner: Owner): Promise<boolean> {
    return (await this.#read<Owner>(objectPath(owner)))?.metadata.resourceVersion === owner.metadata.resourceVersion;
  }

  async isNamespaceDeleted({ metadata }: Owner): Promise<boolean> {
    const namespace = await this.#read<Raw<V1Namespace>>(`/api/v1/namespaces/${metadata.namespace}`);
    return namespace?.status?.phase !== 'Active';
  }

  async secretData({ metadata }: Owner, name: string): Promise<Record<string, string> | undefined> {
    const path = `/api/v1/namespaces/${metadata.namespace}/secrets/${encodeURIComponent(name)}`;
    const secret = await this.#read<{ data?: Record<string, string> }>(path);
    return secret && (secret.data ?? {});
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
    const { kind, metadata } = desired;
    const hash = hashOf(desired);
    const stamp = ({ metadata: m }: KubeObject): string =>
      hashOf([hash, m.generation, m.labels, m.ownerReferences, m.annotations?.[appliedAnnotation]]);
    const body = {
      ...desired,
      metadata: { ...metadata, annotations: { ...metadata.annotations, [appliedAnnotation]: hash } },
    };

    // The cache has only our own objects, and a forced apply would take over anybody's.
    const live = this.#informers[kind].get(keyOf(desired)) ?? (await this.#read<Objects[K]>(objectPath(desired)));
    if (live && ownerKeyOf(live) !== ownerKeyOf(desired)) {
      const message = `A ${kind} named "${metadata.name}" exists and is not this job's. Delete it, or rename the job.`;
      throw new Refusal({ reason: 'NameTaken', message, permanent: true });
    }
    if (live && (contains(live, body) || this.#accepted.get(live.metadata.uid) === stamp(live))) return live;

    const applied = await this.#client
      .send<Objects[K]>({
        method: 'PATCH',
        path: objectPath(desired),
        query: { fieldManager, force: 'true' },
        contentType: 'application/apply-patch+yaml',
        body,
      })
      .catch((error) => Promise.reject(refusalOf(error, kind) ?? error));
    this.#accepted.set(applied.metadata.uid, stamp(applied));
    return this.#noteWritten(applied);
  }

  async create(desired: Desired<'Job'>): Promise<Objects['Job']> {
    const path = collectionPath(desired.kind, desired.metadata.namespace);
    const query = { fieldManager, fieldValidation: 'Strict' };
    try {
      return await this.#client.send({ method: 'POST', path, query, body: desired });
    } catch (error) {
      if (hasStatus(error, 409)) return this.#client.send({ method: 'GET', path: objectPath(desired) });
      throw refusalOf(error, desired.kind) ?? error;
    }
  }

  fresh(kind: 'Job', { metadata }: Owner, name: string): Promise<Objects['Job'] | undefined> {
    return this.#read(objectPath({ kind, metadata: { name, namespace: metadata.namespace } }));
  }

  async patch<T extends KubeObject>(object: T, patch: { metadata?: object; spec?: object }): Promise<T> {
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
    if (object.metadata.deletionTimestamp) return;
    const body = { propagationPolicy: 'Background', preconditions: { uid: object.metadata.uid } };
    await this.#client.send({ method: 'DELETE', path: objectPath(object), body }).catch((error) => {
      // Gone already, or replaced by another of its name.
      if (!hasStatus(error, 404, 409)) throw error;
    });
  }

  /** Fails if the owner has changed since it was read. */
  async writeStatus(owner: Owner, status: object): Promise<void> {
    const path = `${objectPath(owner)}/status`;
    this.#noteWritten(await this.#client.send<Owner>({ method: 'PUT', path, body: { ...owner, status } }));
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
    const key = `${owner.metadata.namespace}/${name}`;
    this.#interests.add(`${kind}/${key}`, ownerKey(owner));
    return this.#informers[kind].get(key);
  }

  #noteWritten<T extends KubeObject>(object: T): T {
    (this.#informers[object.kind] as Informer<Kind>).noteWritten(object);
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

function refusalOf(error: unknown, kind: Kind): Refusal | undefined {
  if (!(error instanceof ApiError)) return undefined;
  const message = `Kubernetes refused the job's ${kind}: ${error.message}`;
  // Server-side apply reports an unknown or mistyped field as an internal error.
  if (hasStatus(error, 400, 413, 422) || error.message.includes('failed to create typed patch object')) {
    return new Refusal({ reason: 'InvalidSpec', message: `${message}. Correct the job's spec.`, permanent: true });
  }
  return hasStatus(error, 403) ? new Refusal({ reason: 'Forbidden', message, permanent: false }) : undefined;
}
