import { States } from './autoscale/autoscaler.ts';
import { KafkaLookout } from './autoscale/lookout.ts';
import { reconcileBatchJob } from './batch-job/reconcile.ts';
import type { Cluster } from './kube/cluster.ts';
import type { Reconcilers } from './kube/controller.ts';
import type { Term } from './kube/term.ts';
import type { StoreContext } from './sharded-store/context.ts';
import { engineDefaults, engineLoaders } from './sharded-store/engines.ts';
import { reconcileStore } from './sharded-store/reconcile.ts';
import { Sessions } from './sharded-store/sessions.ts';
import type { StreamContext } from './stream-job/context.ts';
import { LoadMeter } from './stream-job/lag.ts';
import { reconcileStreamJob } from './stream-job/reconcile.ts';
import { removeState } from './stream-job/remove-state.ts';
import type { Images } from './workers/image.ts';
import { askWorker } from './workers/reports.ts';

/** What the reconcilers of one term are made from. Whatever they keep open ends with `term.signal`. */
export interface Surroundings {
  readonly cluster: Cluster;
  readonly images: Images;
  readonly term: Term;
  /** Asks for a reconcile of the owner with this key. */
  readonly wake: (ownerKey: string) => void;
}

export function reconcilersOf({ cluster, images, term, wake }: Surroundings): Reconcilers {
  const lookout = new KafkaLookout(wake);
  term.signal.addEventListener('abort', () => lookout.close());
  const context: StreamContext = {
    cluster,
    images,
    askWorker,
    // The cluster checks the term by itself, but Kafka knows nothing of it.
    removeState: async (...args) => {
      term.assertHeld();
      return removeState(...args);
    },
    meter: new LoadMeter(),
    scalings: new States(),
    lookout,
    now: Date.now,
    startedAt: Date.now(),
  };
  const storeContext = storeContextOf(cluster, term);
  return {
    StreamJob: (job) => reconcileStreamJob(job, context),
    BatchJob: (job) => reconcileBatchJob(job, context),
    ShardedStore: (store) => reconcileStore(store, storeContext),
  };
}

function storeContextOf(cluster: Cluster, term: Term): StoreContext {
  const sessions = new Sessions(engineLoaders);
  // A store has no finalizer, so no reconcile hears of its end.
  const sweeping = setInterval(() => sessions.keepOnly(cluster.all('ShardedStore')), 10_000).unref();
  term.signal.addEventListener('abort', () => {
    clearInterval(sweeping);
    void sessions.keepOnly([]);
  });
  return { cluster, defaults: engineDefaults, sessions, assertLeading: () => term.assertHeld(), now: Date.now };
}
