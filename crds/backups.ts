/** What the operator and the programs that back a store up agree on. */
import { createHash } from 'node:crypto';

/** The `module` of a call step that holds the functions `backup` and `restore`. */
export const backupModule = 'weir:backup';

/** A backup's folder. Its end tells a store's own from those of any namesake, in any namespace or cluster. */
export function backupName(store: string, id: string, time: string): string {
  const stamp = new Date(time).toISOString().replace(/[-:]|\.\d+/g, '');
  return `${store.slice(0, 200)}-${stamp}-${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
}

export interface BackupName {
  readonly store: string;
  /** As 20260131T023000Z. */
  readonly stamp: string;
  readonly owner: string;
}

export function parseBackupName(name: string): BackupName | undefined {
  const [, store, stamp, owner] = /^([a-z0-9][a-z0-9.-]*)-(\d{8}T\d{6}Z)-([0-9a-f]{8})$/.exec(name) ?? [];
  return store && stamp && owner ? { store, stamp, owner } : undefined;
}
