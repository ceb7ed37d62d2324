import type { Cluster } from '../kube/cluster.ts';
import type { Desired } from '../kube/resources.ts';
import type { Turn } from './context.ts';
import type { MemberSet, Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { setLabel, setName } from './layout.ts';
import type { Blueprint } from './member-pod.ts';
import { disruptionBudget, headlessService, settings, sizeOf, statefulSet } from './set-objects.ts';

const members = (count: number): string => `${count} member${count === 1 ? '' : 's'}`;

/** Makes these sets, and removes the others. Tells whether Kubernetes has taken note of them all. Throws a Refusal. */
export async function applySets(
  blueprint: Blueprint,
  sets: readonly MemberSet[],
  holdings: Holdings,
  { cluster, did }: Turn,
): Promise<boolean> {
  const { store } = blueprint;
  let noted = true;
  for (const set of sets) {
    const name = setName(store, set.name);
    const live = holdings.sets.find(({ metadata }) => metadata.name === name);
    const sizeBefore = live && sizeOf(live);
    await cluster.apply(settings(store, set));
    await cluster.apply(headlessService(store, set));
    const { metadata, status } = await cluster.apply(statefulSet(blueprint, set, live));
    if (sizeBefore !== set.size) did('SetSized', `${name} is to have ${members(set.size)}.`);
    await cluster.apply(disruptionBudget(store, set));
    noted &&= status?.observedGeneration === metadata.generation;
  }
  for (const kind of ['StatefulSet', 'PodDisruptionBudget', 'Service', 'ConfigMap'] as const) {
    for (const object of cluster.owned(kind, store)) {
      const { name, labels, deletionTimestamp } = object.metadata;
      const set = labels?.[setLabel];
      if (set === undefined || deletionTimestamp || sets.some((wanted) => wanted.name === set)) continue;
      await cluster.remove(object);
      if (kind === 'StatefulSet') did('SetRemoved', `${name} is no longer needed, and was removed.`);
    }
  }
  return noted;
}

/** Makes the store's own jobs, and removes those that it no longer wants. Throws a Refusal. */
export async function applyJobs(store: Store, jobs: readonly Desired<'BatchJob'>[], cluster: Cluster): Promise<void> {
  for (const job of jobs) await cluster.apply(job);
  for (const job of cluster.owned('BatchJob', store)) {
    if (!jobs.some(({ metadata }) => metadata.name === job.metadata.name)) await cluster.remove(job);
  }
}
