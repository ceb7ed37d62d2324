import type { Database } from '../../duck/database.ts';
import { type FileLocation, isS3 } from '../../job.ts';

/** One run's folder, on a disk or in a bucket. Names are relative to it. */
export interface Store {
  /** Takes a file that nothing else will be named as. When it resolves, the file is whole and durable. */
  put(name: string, from: string): Promise<void>;
  /** Stores a text unless the name has one already, and gives the one that is there. */
  putOnce(name: string, text: string): Promise<string>;
  read(name: string): Promise<string | undefined>;
  has(name: string): Promise<boolean>;
  /** Where a file lies on this machine, if it does. A database must be granted these when it is opened. */
  pathOf(name: string): string | undefined;
  /** Gives a path in the database's scratch folder, which the caller may remove. Nothing, if there is no such file. */
  fetch(name: string, database: Database): Promise<string | undefined>;
  /** The files in a folder and below it. '' is the run's own. */
  list(folder: string): Promise<string[]>;
  remove(names: readonly string[]): Promise<void>;
  /** Removes the folders that have become empty. */
  tidy(): Promise<void>;
  /** The names of all of the job's runs that have files. */
  runs(): Promise<string[]>;
  close(): void;
}

/** A place that is not `durable` ends with its process, so nothing in it is synced. */
export async function openStore(folder: FileLocation, durable: boolean): Promise<Store> {
  if (isS3(folder.path)) return (await import('./bucket-store.ts')).bucketStore(folder);
  return (await import('./disk-store.ts')).diskStore(folder.path, durable);
}
