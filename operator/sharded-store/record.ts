import { Refusal } from '../kube/cluster.ts';
import { hashOf, inOrder } from '../kube/names.ts';
import type { Objects } from '../kube/resources.ts';
import type { Spec, Turn } from './context.ts';
import type { Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { recordName } from './layout.ts';
import { keptMetadata } from './retention.ts';

const format = 1;
const key = 'record.json';

/** What is known of the data in a store's volumes. It stays as long as they do. */
export interface StoreRecord {
  /** The store that wrote it. */
  readonly storeUid: string;
  /** The last spec that was accepted. */
  readonly spec: Spec;
  /** The version to run: the spec's, or the one from when it last had one, or the default of the first day. */
  readonly version: string;
  /** The versions that members have run since all last ran the same. */
  readonly versionsRun: readonly string[];
  readonly restoreOwed: boolean;
  /** When it could first be written to, in epoch milliseconds. */
  readonly openedAt?: number;
  /** Of the TLS Secret when that was last whole. */
  readonly tlsDigest?: string;
  readonly note?: unknown;
}

/** Nothing for a new store, which it also is where somebody has deleted all of an earlier one's volumes. */
export function recordIn({ record: configMap, claims }: Holdings, store: Store): StoreRecord | undefined {
  if (!configMap) return undefined;
  const record = parse(configMap);
  const isInherited = record.storeUid !== store.metadata.uid;
  if (isInherited && claims.length > 0 && claims.every(({ metadata }) => metadata.deletionTimestamp)) {
    const message = 'The volumes of an earlier store of this name are still being deleted.';
    throw new Refusal({ reason: 'PredecessorLeaving', message, permanent: false });
  }
  return isInherited && claims.length === 0 ? undefined : record;
}

/** Fails if another has written since `configMap` was read, so that nothing is done on a note that was not stored. */
export async function saveRecord(
  record: StoreRecord,
  configMap: Holdings['record'],
  store: Store,
  { cluster }: Turn,
): Promise<void> {
  const data = { [key]: JSON.stringify(inOrder({ format, ...record })) };
  if (configMap) {
    if (configMap.data?.[key] !== data[key]) await cluster.patch(configMap, { data });
    return;
  }
  const metadata = keptMetadata(store, recordName(store));
  const stored = await cluster.create<'ConfigMap'>({ apiVersion: 'v1', kind: 'ConfigMap', metadata, data });
  if (hashOf(stored.data) !== hashOf(data)) throw new Error(`Another operator has just written ${metadata.name}.`);
}

function parse({ metadata, data }: Objects['ConfigMap']): StoreRecord {
  const unreadable = (problem: string): Refusal =>
    new Refusal({
      reason: 'RecordUnreadable',
      message: `The ConfigMap "${metadata.name}" ${problem}`,
      permanent: true,
    });
  let stored: Partial<StoreRecord> & { format?: number } = {};
  try {
    stored = Object(JSON.parse(data?.[key] ?? ''));
  } catch {}
  const { format: found = 0, ...record } = stored;
  if (found > format) throw unreadable('was written by a newer Weir. Upgrade the operator again.');
  if (found === format && record.spec?.storage && record.version && record.versionsRun) return record as StoreRecord;
  throw unreadable('has been damaged. Undo the edit, or delete it to have the present spec taken on trust.');
}
