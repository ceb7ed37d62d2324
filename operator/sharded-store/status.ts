import type { ShardStatus } from '../../crds/schema/sharded-store.ts';
import { connectionSecretOf } from '../../crds/store-names.ts';
import { type Cause, type Claim, claim, conditionOf, standing, type Verdict } from '../kube/conditions.ts';
import { inOrder } from '../kube/names.ts';
import { selectorOf } from '../kube/ownership.ts';
import type { Turn } from './context.ts';
import type { Store } from './engine.ts';
import type { Survey } from './survey.ts';

export type Status = NonNullable<Store['status']>;

const figuresEveryMs = { settled: 30_000, busy: 5000 };
/** A database that nobody writes to still changes its size a little. */
const leastChange = 0.01;

const writable: Cause = { reason: 'Writable', message: 'Clients can write.' };

function selectorText(store: Store): string {
  return Object.entries(selectorOf(store))
    .map((pair) => pair.join('='))
    .join(',');
}

export function statusOf(
  store: Store,
  { site, plan }: Survey,
  verdict: Verdict,
  unready: Cause | undefined,
  backups: { readonly claims: readonly Claim[]; readonly status: Partial<Status> },
): Status {
  return {
    ...standing(store, verdict, [claim('Ready', !unready, unready ?? writable), ...backups.claims], site.now),
    shards: [...plan.shards],
    shardCount: plan.shards.filter(({ state }) => state === 'Active' || state === 'Draining').length,
    selector: selectorText(store),
    version: plan.version ?? store.status?.version,
    connectionSecret: connectionSecretOf(store.metadata.name),
    ...backups.status,
  };
}

/** For a store whose database could not be looked at, and which may well be serving its clients. */
export function blindStatus(store: Store, verdict: Verdict, now: number): Status {
  const hasServed = (conditionOf(store, 'Ready')?.status ?? 'False') !== 'False';
  const backedUp = conditionOf(store, 'BackedUp');
  const claims = [claim('Ready', hasServed ? undefined : false, verdict), ...(backedUp ? [backedUp] : [])];
  return {
    ...store.status,
    ...standing(store, verdict, claims, now),
    shards: undefined,
    selector: selectorText(store),
  };
}

/** Nothing, if only figures have moved since a status that is recent enough. */
export function paced(status: Status, { status: shown = {} }: Store, { session, now }: Turn): Status | undefined {
  if (outline(status) === outline(shown)) {
    const settled = status.conditions?.some(({ type, status }) => type === 'Settled' && status === 'True');
    if (now() - (session.shownAt ?? 0) < figuresEveryMs[settled ? 'settled' : 'busy']) return undefined;
    const isSame = (shard: ShardStatus, index: number): boolean => isAbout(shard, shown.shards?.[index]);
    if (settled && sameWords(status, shown) && (status.shards ?? []).every(isSame)) return undefined;
  }
  session.shownAt = now();
  return status;
}

function outline({ conditions, shards, ...rest }: Status): string {
  // A number that is part of a name is no figure.
  const words = conditions?.map(({ message, ...each }) => ({
    ...each,
    message: message.replace(/(?<![\w-])\d[\d.,]*/g, ''),
  }));
  const states = shards?.map(({ bytes, share, drain, ...each }) => ({
    ...each,
    has: [bytes, share, drain].map(Boolean),
  }));
  return JSON.stringify(inOrder({ ...rest, words, states }));
}

function sameWords(status: Status, shown: Status): boolean {
  return status.conditions?.every(({ message }, index) => message === shown.conditions?.[index]?.message) ?? true;
}

function isAbout({ bytes = 0, share = 0 }: ShardStatus, shown: ShardStatus | undefined): boolean {
  return Math.abs(bytes - (shown?.bytes ?? 0)) <= bytes * leastChange && Math.abs(share - (shown?.share ?? 0)) <= 1;
}
