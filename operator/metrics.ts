import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { resourceKinds } from '../crds/api.ts';
import { holds } from './kube/conditions.ts';
import type { ReconcileObserver } from './kube/controller.ts';
import type { Owner } from './kube/ownership.ts';
import type { Leader } from './leader.ts';

const stateOf = (job: Owner): string =>
  holds(job, 'Stalled') ? 'stalled' : holds(job, 'Ready') && !holds(job, 'Reconciling') ? 'ready' : 'reconciling';

export class Metrics {
  readonly registry = new Registry();

  readonly #requests = new Counter({
    name: 'weir_operator_api_requests_total',
    help: 'Requests that the API server answered, apart from those for the Lease.',
    labelNames: ['method', 'code'],
    registers: [this.registry],
  });

  readonly #reconciles = new Histogram({
    name: 'weir_operator_reconcile_duration_seconds',
    help: 'How long reconciles took.',
    labelNames: ['kind', 'result'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers: [this.registry],
  });

  readonly countRequest = (method: string, code: number): void => this.#requests.inc({ method, code });

  readonly observeReconcile: ReconcileObserver = (kind, result, seconds) =>
    this.#reconciles.observe({ kind, result }, seconds);

  /** Adds the figures that are read when they are asked for. A standby counts no jobs, so sums over pods are right. */
  watch(leader: Leader): void {
    collectDefaultMetrics({ register: this.registry });
    new Gauge({
      name: 'weir_operator_leader',
      help: '1 for the pod that reconciles, and 0 for a standby.',
      registers: [this.registry],
      collect() {
        this.set(leader.atWork ? 1 : 0);
      },
    });
    new Gauge({
      name: 'weir_operator_namespace_readable',
      help: 'Whether the leader can list all that it needs in a watched namespace, or in all (*).',
      labelNames: ['watched'],
      registers: [this.registry],
      collect() {
        this.reset();
        for (const [watched, readable] of leader.atWork?.cache.readable() ?? [])
          this.set({ watched }, readable ? 1 : 0);
      },
    });
    new Gauge({
      name: 'weir_operator_queue_depth',
      help: 'Jobs that are waiting to be reconciled.',
      registers: [this.registry],
      collect() {
        this.set(leader.atWork?.queue.depth ?? 0);
      },
    });
    new Gauge({
      name: 'weir_operator_jobs',
      help: 'Jobs and stores by their conditions.',
      labelNames: ['kind', 'state'],
      registers: [this.registry],
      collect() {
        this.reset();
        if (!leader.atWork) return;
        for (const kind of resourceKinds) {
          for (const state of ['ready', 'reconciling', 'stalled']) this.set({ kind, state }, 0);
          for (const job of leader.atWork.cache.all(kind)) this.inc({ kind, state: stateOf(job) });
        }
      },
    });
  }
}
