import type { EngineKind } from '../../crds/store-places.ts';
import { JobError } from '../errors.ts';
import { didYouMean } from '../suggest.ts';
import type { Archive } from './archive.ts';
import type { Contents } from './manifest.ts';

/** The database or keyspace that says what a restore has begun to write. It is dropped when that has been verified. */
export const restoreMark = 'weir_restore';

export interface Task {
  readonly store: string;
  readonly archive: Archive;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

export interface BackupTask extends Task {
  /** Databases or keyspaces. The default is all but the system's. */
  readonly only?: readonly string[];
}

export interface RestoreTask extends Task {
  /** For MongoDB, by collection: fields in order, each with 1 or "hashed". They take the place of the backup's. */
  readonly shardKeys: Readonly<Record<string, readonly (readonly [string, 1 | 'hashed'])[]>>;
  /** For Cassandra, of the keyspaces that have to be created. */
  readonly replication: number;
}

export interface BackupEngine {
  backUp(task: BackupTask): Promise<Contents>;
  /** Takes what its own `backUp` gave. It can be repeated after it was killed at any point. */
  restore(contents: never, task: RestoreTask): Promise<void>;
}

export async function engineOf(kind: EngineKind): Promise<BackupEngine> {
  return kind === 'mongodb'
    ? { ...(await import('./mongodb/back-up.ts')), ...(await import('./mongodb/restore.ts')) }
    : { ...(await import('./cassandra/back-up.ts')), ...(await import('./cassandra/restore.ts')) };
}

/** Those of `names` to back up. A misspelt one would make empty backups, which would push the whole ones out. */
export function chosenAmong(names: readonly string[], noun: string, { store, only }: BackupTask): readonly string[] {
  const missing = only?.find((name) => !names.includes(name));
  if (missing === undefined) return names.filter((name) => only?.includes(name) ?? true);
  const advice = didYouMean(missing, names) || ' Take it out of the parameter only.';
  const message = `The store "${store}" has no ${noun} "${missing}", so no backup was made.${advice}`;
  throw new JobError('InvalidSpec', message, { permanent: true });
}

export function inUse(store: string, where: string): JobError {
  const message = `The store "${store}" already has data in ${where}, so nothing was restored. Restore into a new store.`;
  return new JobError('StoreInUse', message, { permanent: true });
}

export function alreadyRestored({ store, archive }: Task): string {
  return `The store "${store}" already has as many rows as ${archive.name} everywhere, so nothing was written.`;
}

export function miscounted(where: string, found: number, wanted: number, advice: string): JobError {
  const message = `After the restore ${where} has ${found} rows, but the backup has ${wanted}. ${advice}`;
  return new JobError('CountMismatch', message, { permanent: true });
}
