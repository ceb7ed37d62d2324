import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Cache } from './kube/cache.ts';
import { ApiClient } from './kube/client.ts';
import type { ApiAccess } from './kube/config.ts';
import { controller, type ReconcileObserver } from './kube/controller.ts';
import { LiveCluster } from './kube/live-cluster.ts';
import { WorkQueue } from './kube/queue.ts';
import type { Term } from './kube/term.ts';
import { reconcilersOf } from './reconcilers.ts';
import type { Settings } from './settings.ts';

/** How long reconciles may go on after SIGTERM, while the next leader waits. */
const graceMs = 5000;

export interface Observers {
  readonly countRequest: (method: string, status: number) => void;
  readonly observeReconcile: ReconcileObserver;
}

/**
 * The operator's work, one term at a time. Nothing is kept between terms: a standby stays small, and a new leader's
 * lists show all that the last one wrote.
 */
export class Leader {
  /** While a term lasts. */
  atWork: { readonly cache: Cache; readonly queue: WorkQueue } | undefined;
  readonly #access: ApiAccess;
  readonly #settings: Settings;
  readonly #log: Logger;
  readonly #observers: Observers;

  constructor(access: ApiAccess, settings: Settings, log: Logger, observers: Observers) {
    this.#access = access;
    this.#settings = settings;
    this.#log = log;
    this.#observers = observers;
  }

  /** Whether it has read a namespace, or all. */
  get isReady(): boolean {
    return [...(this.atWork?.cache.readable().values() ?? [])].includes(true);
  }

  /** Reconciles until the term ends or `stop`, and ends the term. */
  async serve(term: Term, stop: AbortSignal): Promise<void> {
    const { images, cache, requestsPerSecond } = this.#settings;
    const client = new ApiClient(this.#access, {
      requestsPerSecond,
      onAnswer: this.#observers.countRequest,
      beforeSending: () => term.assertHeld(),
    });
    // Reconciles mostly wait for others, so the slow ones cost little. The groups are namespaces.
    const queue = new WorkQueue({ quick: 16, slow: 256, groupOf: (key) => key.split('/')[1] ?? '' });
    const wake = (key: string): void => queue.add(key);
    const cluster = new LiveCluster(client, this.#log, wake, cache);
    const over = stop.aborted ? Promise.resolve() : once(stop, 'abort', { signal: term.signal }).catch(() => {});
    this.atWork = { cache: cluster.cache, queue };
    try {
      await Promise.race([cluster.cache.start(term.signal), over]);
      if (stop.aborted || !term.isHeld()) return;
      const reconcilers = reconcilersOf({ cluster, images, term, wake });
      queue.start(controller(cluster, reconcilers, this.#log, this.#observers.observeReconcile, term));
      this.#log.info({ images, ...cache }, 'the operator is running');
      await over;
      await Promise.race([queue.stop(), sleep(graceMs, undefined, { signal: term.signal }).catch(() => {})]);
    } finally {
      term.end();
      client.close();
      this.atWork = undefined;
    }
  }
}
