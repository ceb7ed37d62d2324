import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { type ResourceKind, resourceKinds } from '../../crds/api.ts';
import { hasStatus, isNamespaceEnding } from './client.ts';
import type { JobEvent } from './conditions.ts';
import type { LiveCluster } from './live-cluster.ts';
import type { Handler } from './queue.ts';
import type { Objects } from './resources.ts';
import type { Term } from './term.ts';

/** The end of a reconcile. An empty one means done until something changes; throwing means retry with back-off. */
export interface Outcome<Status> {
  /** The whole status. It is written only if it differs. */
  readonly status?: Status;
  /** What the status newly shows. If that cannot be written, the next reconcile has the same news. */
  readonly events?: readonly JobEvent[];
  /** What has been done already, and will not be decided again. These are recorded whatever becomes of the status. */
  readonly deeds?: readonly JobEvent[];
  /** It can come sooner, and does within an hour. */
  readonly againInMs?: number;
}

export type Reconcilers = { readonly [K in ResourceKind]: (owner: Objects[K]) => Promise<Outcome<object>> };

export type ReconcileObserver = (kind: ResourceKind, result: 'done' | 'conflict' | 'error', seconds: number) => void;

/** The queue's handler: reads an owner by its key, reconciles it, and is the one writer of status and Events. */
export function controller(
  cluster: LiveCluster,
  reconcilers: Reconcilers,
  rootLog: Logger,
  observe: ReconcileObserver,
  term: Term,
): Handler {
  // Jobs that are about to go with their namespace, and whose objects are not worth making again. Weakly, by the
  // cached version: the deletion is a new one.
  const doomed = new WeakSet<object>();

  async function record(owner: Objects[ResourceKind], events: readonly JobEvent[], log: Logger): Promise<void> {
    for (const event of events) {
      log[event.type === 'Warning' ? 'warn' : 'info']({ reason: event.reason }, event.message);
      // A namespace that is being deleted takes no Events, and none is worth a second reconcile.
      await cluster.record(owner, event).catch((error) => log.debug({ err: error }, 'an Event was not recorded'));
    }
  }

  async function reconcile<K extends ResourceKind>(
    kind: K,
    owner: Objects[K],
    log: Logger,
  ): Promise<number | undefined> {
    const { status, events = [], deeds = [], againInMs } = await reconcilers[kind](owner);
    await record(owner, deeds, log);
    // Through JSON, to drop the fields that are undefined.
    if (status && !isDeepStrictEqual(JSON.parse(JSON.stringify(status)), owner.status)) {
      await cluster.writeStatus(owner, status);
    }
    await record(owner, events, log);
    return againInMs;
  }

  return async (key) => {
    const [kind, namespace, name] = key.split('/') as [ResourceKind, string, string];
    const owner = Object.hasOwn(reconcilers, kind) && cluster.cache.get(kind, { namespace, name });
    if (!owner || doomed.has(owner) || !term.isHeld()) return undefined;

    const log = rootLog.child({ kind, namespace, job: name });
    const began = performance.now();
    let result: Parameters<ReconcileObserver>[1] = 'done';
    try {
      return await reconcile(kind, owner, log);
    } catch (error) {
      if (!term.isHeld()) return undefined;
      if (isNamespaceEnding(error) && !owner.metadata.deletionTimestamp) {
        for (const job of resourceKinds.flatMap((each): Objects[ResourceKind][] => cluster.all(each)))
          if (job.metadata.namespace === namespace && !job.metadata.deletionTimestamp) doomed.add(job);
        return undefined;
      }
      // The cache was behind. That is routine, and the retry will read a newer one.
      result = hasStatus(error, 404, 409) ? 'conflict' : 'error';
      log[result === 'error' ? 'error' : 'debug']({ err: error }, 'the reconcile failed and will be retried');
      throw error;
    } finally {
      observe(kind, result, (performance.now() - began) / 1000);
    }
  };
}
