import { type StoreUse, storesOf, wrongEngine } from '../../crds/store-places.ts';
import { didYouMean } from '../../crds/suggest.ts';
import type { Cluster } from '../kube/cluster.ts';
import { conditionOf, holds, type Verdict } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';

type Job = Objects['StreamJob' | 'BatchJob'];

/** Why a job cannot use its stores: the gravest cause, if there are several. The job is reconciled when one changes. */
export function storeObstacle(job: Job, cluster: Cluster): Verdict | undefined {
  const obstacles = storesOf(job.spec).flatMap((use) => {
    const store = cluster.sibling('ShardedStore', job, use.name);
    return (store ? obstacleIn(store, use) : missing(job, use.name, cluster)) ?? [];
  });
  const first = (state: Verdict['state']) => obstacles.find((obstacle) => obstacle.state === state);
  return first('stalled') ?? first('hindered') ?? obstacles[0];
}

function missing({ metadata: { namespace } }: Job, name: string, cluster: Cluster): Verdict {
  const others = cluster
    .all('ShardedStore')
    .flatMap(({ metadata }) => (metadata.namespace === namespace ? [metadata.name] : []));
  const advice = didYouMean(name, others) || ' The job starts when it has been created and is ready.';
  const message = `There is no ShardedStore "${name}" in the namespace ${namespace}.${advice}`;
  return { state: 'hindered', reason: 'StoreMissing', message };
}

function obstacleIn(store: Objects['ShardedStore'], use: StoreUse): Verdict | undefined {
  const { metadata, spec } = store;
  if (spec.engine !== use.engine) {
    return { state: 'stalled', reason: 'WrongEngine', message: wrongEngine(use, spec.engine) };
  }
  if (metadata.deletionTimestamp) {
    return { state: 'hindered', reason: 'StoreMissing', message: `The store "${use.name}" is being deleted.` };
  }
  // Of any generation, since a store takes writes while it changes.
  const ready = conditionOf(store, 'Ready');
  if (ready?.status === 'True') return undefined;

  const fix = `See why with: kubectl describe shardedstore ${use.name}`;
  if (holds(store, 'Stalled')) {
    const message = `Waiting for the store "${use.name}", which is stalled (${conditionOf(store, 'Stalled')?.reason}). ${fix}`;
    return { state: 'stalled', reason: 'StoreStalled', message };
  }
  const message = `Waiting for the store "${use.name}", which is not ready${ready ? ` (${ready.reason})` : ''}. ${fix}`;
  return { state: 'progressing', reason: 'WaitingForStore', message };
}
