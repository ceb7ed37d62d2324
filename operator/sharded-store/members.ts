import type { KubeObject, Objects, Pod } from '../kube/resources.ts';
import { revisionOf } from '../workers/pod-template.ts';
import type { Member, MemberSet, Store } from './engine.ts';
import type { Holdings, VolumeClaim } from './holdings.ts';
import { memberHost, memberName, setLabel } from './layout.ts';
import { type Blueprint, revisionFor } from './member-pod.ts';
import { sizeOf } from './set-objects.ts';

/** The objects of one place in a set. */
export interface Seat {
  readonly set: string;
  readonly index: number;
  /** Only while that has room for it. */
  readonly statefulSet?: Objects['StatefulSet'];
  readonly pod?: Pod;
  readonly claim?: VolumeClaim;
}

const setOf = ({ metadata }: KubeObject): string => metadata.labels?.[setLabel] ?? '';

export function sizesOf({ sets }: Holdings): Map<string, number> {
  return new Map(sets.map((set) => [setOf(set), sizeOf(set)]));
}

/** In order of set and index. */
export function seatsOf({ sets, pods, claims }: Holdings): Seat[] {
  const seats = new Map<string, Seat>();
  const add = (object: KubeObject, part: Partial<Seat>, index = Number(object.metadata.name.split('-').at(-1))) => {
    const set = setOf(object);
    const key = `${set}/${index}`;
    if (set && Number.isInteger(index)) seats.set(key, { ...seats.get(key), set, index, ...part });
  };
  for (const statefulSet of sets) {
    for (let index = 0; index < sizeOf(statefulSet); index++) add(statefulSet, { statefulSet }, index);
  }
  for (const pod of pods) add(pod, { pod });
  for (const claim of claims) add(claim, { claim });
  return [...seats.values()].sort((a, b) => a.set.localeCompare(b.set, 'en', { numeric: true }) || a.index - b.index);
}

export function isServing(pod: Pod | undefined): boolean {
  const passes = pod?.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True');
  return passes === true && !pod?.metadata.deletionTimestamp;
}

export function memberOf(store: Store, { set, index, statefulSet, pod, claim }: Seat): Member {
  return {
    set,
    index,
    name: memberName(store, set, index),
    host: memberHost(store, set, index),
    pod,
    ready: isServing(pod),
    outdated: Boolean(pod && statefulSet) && revisionOf(pod) !== revisionOf(statefulSet?.spec?.template),
    volume: claim?.metadata.uid,
  };
}

/** The members as they stand against sets that may not have been applied yet. */
export function heldAgainst(
  members: readonly Member[],
  sets: readonly MemberSet[],
  blueprint: Blueprint,
  holdings: Holdings,
): Member[] {
  const revisions = new Map(sets.map((set) => [set.name, revisionFor(blueprint, set)]));
  return members.map((member) => {
    if (!member.pod || !revisions.has(member.set)) return member;
    const isStale = member.fault !== undefined && !hasPresentTemplate(member.pod, holdings);
    return { ...member, outdated: isStale || revisionOf(member.pod) !== revisions.get(member.set) };
  });
}

/** A pod that cannot run may be from a template that was edited for a moment, or that a newer operator has mended. */
function hasPresentTemplate(pod: Pod, { sets }: Holdings): boolean {
  const present = sets.find((set) => setOf(set) === setOf(pod))?.status?.updateRevision;
  return present === undefined || present === pod.metadata.labels?.['controller-revision-hash'];
}

export function hasRoom({ set, index }: Pick<Member, 'set' | 'index'>, sets: readonly MemberSet[]): boolean {
  return sets.some(({ name, size }) => name === set && index < size);
}
