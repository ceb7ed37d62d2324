import { Counter, Histogram, Registry } from 'prom-client';
import { type ResourceKind, resourceKinds } from '../crds/api.ts';
import { addFigures, type Series } from '../crds/pod/figure.ts';
import { addProcessMetrics } from '../crds/pod/process-metrics.ts';
import { holds } from './kube/conditions.ts';
import type { ReconcileObserver } from './kube/controller.ts';
import type { Owner } from './kube/ownership.ts';
import type { Leader } from './leader.ts';
import { type AllOf, resourceFigures } from './resource-figures.ts';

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
  watch(leader: Pick<Leader, 'atWork'>): void {
    const all: AllOf = (kind) => leader.atWork?.cache.all(kind) ?? [];
    const byState = (kind: ResourceKind): Series[] => {
      const states = all(kind).map(stateOf);
      return ['ready', 'reconciling', 'stalled'].map((state) => [
        { kind, state },
        states.filter((other) => other === state).length,
      ]);
    };
    addProcessMetrics(this.registry);
    addFigures(this.registry, [
      {
        name: 'weir_operator_leader',
        help: '1 for the pod that reconciles, and 0 for a standby.',
        read: () => (leader.atWork ? 1 : 0),
      },
      {
        name: 'weir_operator_namespace_readable',
        help: 'Whether the leader can list all that it needs in a watched namespace, or in all (*).',
        labelNames: ['watched'],
        read: () =>
          [...(leader.atWork?.cache.readable() ?? [])].map(([watched, readable]) => [{ watched }, Number(readable)]),
      },
      {
        name: 'weir_operator_queue_depth',
        help: 'Jobs and stores that are waiting to be reconciled.',
        read: () => leader.atWork?.queue.depth ?? 0,
      },
      {
        name: 'weir_operator_resources',
        help: 'Jobs and stores by their conditions.',
        labelNames: ['kind', 'state'],
        read: () => (leader.atWork ? resourceKinds.flatMap(byState) : []),
      },
      ...resourceFigures(all),
    ]);
  }
}
