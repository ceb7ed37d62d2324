import { isDeepStrictEqual } from 'node:util';
import { unappliedReasons } from '../../crds/rules/store-changes.ts';
import { storeProblems } from '../../crds/store-problems.ts';
import { Refusal } from '../kube/cluster.ts';
import type { Fault } from '../kube/conditions.ts';
import { amountOf } from '../kube/quantity.ts';
import type { Spec, StoreContext } from './context.ts';
import type { Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { versionRunBy } from './member-pod.ts';
import type { StoreRecord } from './record.ts';
import { requestOf } from './volumes.ts';

type ShardKey = NonNullable<Spec['collections']>[number]['shardKey'];

export interface Acceptance {
  readonly record: StoreRecord;
  /** The store with the spec that it runs on. */
  readonly store: Store;
  readonly refusal?: Fault;
}

const restoreAdvice = 'or make a new store and restore a backup into it';

/** Decides which spec a store runs on: its own, or else the last one that was safe. Throws a Refusal if there is none. */
export function accept(
  store: Store,
  before: StoreRecord | undefined,
  holdings: Holdings,
  defaults: StoreContext['defaults'],
): Acceptance {
  const { spec, metadata } = store;
  const running = holdings.pods.flatMap((pod) => (pod.metadata.deletionTimestamp ? [] : (versionRunBy(pod) ?? [])));
  const versionsRun = [...new Set([...(before?.versionsRun ?? []), ...running])].sort();
  const known = before && { ...before, storeUid: metadata.uid, versionsRun };
  const refusal = (known && unsafeChange(known, spec, holdings, defaults)) ?? invalidity(spec);
  if (refusal) {
    if (!known) throw new Refusal(refusal);
    // Whoever gives up on a store that was applied over the wrong volumes must not lose them by deleting it.
    const whenDeleted = spec.whenDeleted === 'delete' ? known.spec.whenDeleted : undefined;
    return { record: known, store: { ...store, spec: { ...known.spec, whenDeleted } }, refusal };
  }
  const version = spec.version ?? known?.version ?? running[0] ?? defaults[spec.engine].version;
  const restoreOwed = spec.restore !== undefined && (known?.restoreOwed ?? holdings.claims.length === 0);
  return { record: { ...known, storeUid: metadata.uid, spec, version, versionsRun, restoreOwed }, store };
}

function invalidity(spec: Spec): Fault | undefined {
  const [problem] = storeProblems(spec);
  return problem && { reason: 'InvalidSpec', message: problem.message.replace(/[^?]$/, '$&.'), permanent: true };
}

function unsafeChange(
  record: StoreRecord,
  spec: Spec,
  holdings: Holdings,
  defaults: StoreContext['defaults'],
): Fault | undefined {
  const { version = record.version } = spec;
  const cause =
    unsafeLayout(record.spec, spec, holdings) ??
    changedShardKey(record.spec, spec) ??
    // Against each, so that two upgrades in quick succession cannot skip what one could not.
    (version === record.version ? [] : record.versionsRun)
      .map((from) => (from === version ? undefined : defaults[spec.engine].unsafeUpgrade(from, version)))
      .find(Boolean);
  if (!cause) return undefined;
  const message = `${cause} Until then the store runs on its last accepted spec.`;
  return { reason: unappliedReasons.refused, message, permanent: true };
}

function unsafeLayout(before: Spec, { engine, storage, tls }: Spec, { claims }: Holdings): string | undefined {
  if (engine !== before.engine) {
    return `The volumes hold ${before.engine} data, so the engine cannot be ${engine}. Set it back, or give the new store another name.`;
  }
  if (storage.className !== before.storage.className) {
    const { className } = before.storage;
    const [was, undo] = className ? [`the class ${className}`, 'Set'] : ['the default class', 'Take'];
    return `The volumes are of ${was}, which cannot change. ${undo} storage.className ${className ? 'back' : 'out'}, ${restoreAdvice}.`;
  }
  // By the claims too, so that a size which they never got can be taken back.
  const least = Math.min(amountOf(before.storage.size), ...claims.map(requestOf));
  if (claims.length > 0 && amountOf(storage.size) < least) {
    return `A volume cannot shrink to ${storage.size}. Set storage.size back to ${before.storage.size}, ${restoreAdvice}.`;
  }
  if (Boolean(tls) !== Boolean(before.tls)) {
    return `TLS cannot be turned ${tls ? 'on' : 'off'}, since members with and without it cannot talk. ${tls ? 'Remove tls' : 'Put tls back'}, ${restoreAdvice}.`;
  }
  return undefined;
}

function changedShardKey(before: Spec, { collections = [] }: Spec): string | undefined {
  for (const { name, shardKey } of before.collections ?? []) {
    const now = collections.find((collection) => collection.name === name);
    if (shardKey && now && !isDeepStrictEqual(fieldsOf(shardKey), fieldsOf(now.shardKey))) {
      return `The shard key of ${name} cannot change. Set it back to ${fieldsOf(shardKey).join(', ')}, or declare a new collection and copy the data with a job.`;
    }
  }
  return undefined;
}

function fieldsOf(key: ShardKey): string[] {
  return (key?.fields ?? (key ? [key] : [])).map(({ field, hashed }) => `${field}${hashed ? ' (hashed)' : ''}`);
}
