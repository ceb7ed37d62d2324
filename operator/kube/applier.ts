import { type ApiClient, ApiError, hasStatus, isNamespaceEnding } from './client.ts';
import { type AppliedKind, Refusal } from './cluster.ts';
import { contains } from './drift.ts';
import { hashOf, inOrder } from './names.ts';
import { nounOf, ownerKeyOf } from './ownership.ts';
import {
  type Desired,
  fieldManager,
  type Kind,
  type KubeObject,
  type Metadata,
  type Objects,
  objectPath,
} from './resources.ts';

/** Shows that a field has left the desired object, which comparing the fields that remain cannot. */
const appliedAnnotation = 'weir.dev/applied';
/** The generation that our apply made. While it stands, whatever differs is the work of admission and not an edit. */
const generationAnnotation = 'weir.dev/applied-generation';
/** No object has it, and the server ignores it for one that is absent. So an apply with it can only create. */
const noSuchVersion = '1';

/** Makes owned objects as desired, without fighting a platform that rewrites them. */
export class Applier {
  readonly #client: ApiClient;
  /** By uid, what our last apply left, for the rewrites that no generation shows. */
  readonly #accepted = new Map<string, string>();

  constructor(client: ApiClient) {
    this.#client = client;
  }

  async apply<K extends AppliedKind>(desired: Desired<K>, live: Objects[K] | undefined): Promise<Objects[K]> {
    const hash = hashOf(inOrder(desired));
    const stamp = ({ metadata: m }: KubeObject): string =>
      hashOf([hash, m.generation ?? m.resourceVersion, m.labels, m.ownerReferences, m.annotations]);
    const metadata = {
      ...desired.metadata,
      annotations: { ...desired.metadata.annotations, [appliedAnnotation]: hash },
    };

    if (live) {
      if (!hasSameOwner(live, desired)) {
        throw nameTaken(desired);
      }
      const asDesired = contains(live.metadata, metadata) && (isUnedited(live) || holdsAll(live, desired));
      if (asDesired || this.#accepted.get(live.metadata.uid) === stamp(live)) return live;
      if (isForeignCopy(live, desired)) {
        await this.remove(live);
        return this.apply(desired, undefined);
      }
    }

    const { uid, resourceVersion = noSuchVersion, generation = 0 } = live?.metadata ?? {};
    const annotations = { ...metadata.annotations, [generationAnnotation]: String(generation + 1) };
    const applied = await this.#client
      .send<Objects[K]>({
        method: 'PATCH',
        path: objectPath(desired),
        query: { fieldManager, force: 'true' },
        contentType: 'application/apply-patch+yaml',
        body: { ...desired, metadata: { ...metadata, annotations, uid, resourceVersion } },
      })
      .catch((error) => Promise.reject(refusalOf(error, desired) ?? error));
    this.#accepted.set(applied.metadata.uid, stamp(applied));
    return applied;
  }

  /** Resolves to the server's answer, which is the object if that takes time to go. */
  async remove(object: KubeObject): Promise<KubeObject | undefined> {
    const { uid, resourceVersion, deletionTimestamp } = object.metadata;
    if (deletionTimestamp) return undefined;
    const body = { propagationPolicy: 'Background', preconditions: { uid, resourceVersion } };
    return this.#client
      .send<KubeObject>({ method: 'DELETE', path: objectPath(object), body })
      .catch((error) => (hasStatus(error, 404) ? undefined : Promise.reject(error)));
  }

  forget({ metadata }: KubeObject): void {
    this.#accepted.delete(metadata.uid);
  }
}

/** Either sign will do, since an edit can have removed the other. */
function hasSameOwner(live: KubeObject, desired: { metadata: Metadata }): boolean {
  const ownerUid = desired.metadata.ownerReferences?.[0]?.uid;
  const referred = live.metadata.ownerReferences?.some(({ uid }) => uid === ownerUid);
  return referred || ownerKeyOf(live) === ownerKeyOf(desired);
}

/** Not so after `kubectl replace --force`, which keeps our annotations on an object of somebody else's making. */
function wasAppliedByUs({ metadata }: KubeObject): boolean {
  return metadata.managedFields?.some(({ manager }) => manager === fieldManager) ?? false;
}

/** Content that cannot be edited at all counts too. */
function isUnedited(live: KubeObject): boolean {
  const { generation, annotations } = live.metadata;
  return wasAppliedByUs(live) && (isImmutable(live) || annotations?.[generationAnnotation] === String(generation));
}

function isImmutable(object: KubeObject): boolean {
  return object.kind === 'ConfigMap' && object.immutable === true;
}

/** No apply can mend this. */
function isForeignCopy(live: KubeObject, desired: object): boolean {
  return isImmutable(live) && !wasAppliedByUs(live) && !contains(live, { ...desired, metadata: undefined });
}

/** One label more in a Service's selector leads it nowhere. */
function holdsAll(live: KubeObject, desired: object): boolean {
  if (!contains(live, desired)) return false;
  return live.kind !== 'Service' || contains((desired as Desired<'Service'>).spec?.selector, live.spec?.selector);
}

type Named = { readonly kind: Kind; readonly metadata: Metadata };

export function nameTaken(desired: Named): Refusal {
  const noun = nounOf(desired);
  const message = `A ${desired.kind} named "${desired.metadata.name}" exists and is not this ${noun}'s. Delete it, or rename the ${noun}.`;
  return new Refusal({ reason: 'NameTaken', message, permanent: true });
}

export function refusalOf(error: unknown, desired: Named): Refusal | undefined {
  if (!(error instanceof ApiError) || isNamespaceEnding(error)) return undefined;
  const message = `Kubernetes refused the ${nounOf(desired)}'s ${desired.kind}: ${error.message}`;
  // Server-side apply reports an unknown or mistyped field as an internal error.
  if (hasStatus(error, 400, 413, 422) || error.message.includes('failed to create typed patch object')) {
    return new Refusal({
      reason: 'InvalidSpec',
      message: `${message}. Correct the ${nounOf(desired)}'s spec.`,
      permanent: true,
    });
  }
  return hasStatus(error, 403) ? new Refusal({ reason: 'Forbidden', message, permanent: false }) : undefined;
}
