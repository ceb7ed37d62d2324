import type { Logger } from 'pino';
import { type ResourceKind, resourceKinds } from '../../crds/api.ts';
import type { ApiClient } from './client.ts';
import type { OwnedKind } from './cluster.ts';
import { Informer, type InformerOptions } from './informer.ts';
import { type Owner, ownedSelector, ownerKey, ownerKeyOf } from './ownership.ts';
import { type Kind, type KubeObject, keyOf, type Metadata, type Objects, type WatchedKind } from './resources.ts';

export interface CacheOptions {
  /** None means all. */
  readonly namespaces?: readonly string[];
  /** Names, in which `*` stands for any text. */
  readonly excludedNamespaces?: readonly string[];
  readonly watchSeconds?: number;
}

interface Listeners {
  owner(kind: ResourceKind, before: Owner | undefined, after: Owner | undefined): void;
  owned(before: KubeObject | undefined, after: KubeObject | undefined): void;
  secret(secret: KubeObject | undefined): void;
  /** These owners, and all that they own, can now be seen. */
  filled(owners: Owner[]): void;
}

/** The watches of one namespace, or of all. */
interface Scope {
  readonly informers: { readonly [K in WatchedKind]: Informer<K> };
  /** By kind, whether its latest list succeeded. */
  readonly lists: Map<Kind, boolean>;
  /** Until every kind has been listed, an object that is missing may only be unseen. */
  filled: boolean;
}

const everywhere = '*';

function namespaceMatcher(patterns: readonly string[]): (namespace: string) => boolean {
  const parts = patterns.map((pattern) => pattern.replace(/[^\w*-]/g, '\\$&').replace(/\*+/g, '.*'));
  const any = new RegExp(`^(?:${parts.join('|')})$`);
  return (namespace) => any.test(namespace);
}

/** A copy of the jobs, the stores and what they own. Each namespace of a list fills by itself, so none waits for another. */
export class Cache {
  readonly #scopes = new Map<string, Scope>();

  constructor(client: ApiClient, log: Logger, options: CacheOptions, listeners: Listeners) {
    const { namespaces = [], excludedNamespaces = [], watchSeconds } = options;
    const ignoresNamespace = namespaceMatcher(excludedNamespaces);
    for (const namespace of namespaces.length > 0 ? namespaces : [undefined]) {
      const informer = <K extends Kind>(kind: K, own: InformerOptions<Objects[K]>): Informer<K> => {
        const onListed = (succeeded: boolean): void => {
          scope.lists.set(kind, succeeded);
          if (scope.filled || !isReadable(scope)) return;
          scope.filled = true;
          listeners.filled(resourceKinds.flatMap((ownerKind): Owner[] => scope.informers[ownerKind].all()));
        };
        return new Informer(kind, client, log, { namespace, ignoresNamespace, watchSeconds, onListed, ...own });
      };
      const owners = <K extends ResourceKind>(kind: K): Informer<K> =>
        informer(kind, { onChange: (before, after) => listeners.owner(kind, before, after) });
      const owned = <K extends OwnedKind>(kind: K): Informer<K> =>
        informer(kind, { labelSelector: ownedSelector, groupOf: ownerKeyOf, onChange: listeners.owned });
      const scope: Scope = {
        lists: new Map(),
        filled: false,
        informers: {
          StreamJob: owners('StreamJob'),
          // A store owns the jobs that back it up.
          BatchJob: informer('BatchJob', {
            groupOf: ownerKeyOf,
            onChange: (before, after) => {
              listeners.owner('BatchJob', before, after);
              listeners.owned(before, after);
            },
          }),
          ShardedStore: owners('ShardedStore'),
          ConfigMap: owned('ConfigMap'),
          ControllerRevision: owned('ControllerRevision'),
          Deployment: owned('Deployment'),
          Job: owned('Job'),
          PersistentVolumeClaim: owned('PersistentVolumeClaim'),
          Pod: owned('Pod'),
          PodDisruptionBudget: owned('PodDisruptionBudget'),
          Service: owned('Service'),
          StatefulSet: owned('StatefulSet'),
          Secret: informer('Secret', {
            namesOnly: true,
            onChange: (before, after) => listeners.secret(after ?? before),
          }),
        },
      };
      this.#scopes.set(namespace ?? everywhere, scope);
    }
  }

  /** Resolves when every list has been tried once. */
  async start(signal: AbortSignal): Promise<void> {
    const informers = [...this.#scopes.values()].flatMap((scope) => Object.values(scope.informers));
    await Promise.all(informers.map((informer) => informer.start(signal)));
  }

  /** For each namespace of the list, or for `*`, whether it can be read. */
  readable(): Map<string, boolean> {
    return new Map([...this.#scopes].map(([namespace, scope]) => [namespace, isReadable(scope)]));
  }

  get<K extends Kind>(kind: K, metadata: Metadata): Objects[K] | undefined {
    return this.#informer(kind, metadata)?.get(keyOf({ metadata }));
  }

  all<K extends ResourceKind>(kind: K): Objects[K][] {
    return [...this.#scopes.values()].flatMap((scope) => scope.informers[kind].all());
  }

  owned<K extends OwnedKind>(kind: K, owner: Owner): Objects[K][] {
    return this.#informer(kind, owner.metadata)?.group(ownerKey(owner)) ?? [];
  }

  noteWritten(object: KubeObject): void {
    this.#informer(object.kind, object.metadata)?.noteWritten(object);
  }

  #informer<K extends Kind>(kind: K, { namespace }: Metadata): Informer<K> | undefined {
    const scope = this.#scopes.get(namespace) ?? this.#scopes.get(everywhere);
    const informers: { readonly [Each in Kind]?: Informer<Each> } = scope?.filled ? scope.informers : {};
    return informers[kind];
  }
}

function isReadable({ informers, lists }: Scope): boolean {
  return Object.keys(informers).every((kind) => lists.get(kind as Kind));
}
