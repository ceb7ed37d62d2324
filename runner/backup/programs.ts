import { writeFile } from 'node:fs/promises';
import { backupName, parseBackupName } from '../../crds/backups.ts';
import type { FileLocation } from '../../crds/schema/places.ts';
import { type EngineKind, engineNames } from '../../crds/store-places.ts';
import { Database } from '../duck/database.ts';
import type { Scratch } from '../duck/scratch.ts';
import { JobError } from '../errors.ts';
import { Archive } from './archive.ts';
import { checkParts, chooseBackup, type Listed, listBackups, openBackup, removeBackup } from './catalogue.ts';
import { type BackupTask, engineOf, type RestoreTask, type Task } from './engine.ts';
import { encodeManifest, type Manifest, rowsIn } from './manifest.ts';
import { manifestFile, openShelf, type Shelf } from './shelf.ts';

interface Terms extends Omit<Task, 'archive'> {
  readonly engine: EngineKind;
  readonly place: FileLocation;
}

export interface BackupTerms extends Terms, Pick<BackupTask, 'only'> {
  /** Tells the store from its namesakes. */
  readonly id: string;
  readonly time: string;
  readonly keep: number;
  readonly partBytes?: number;
}

export interface RestoreTerms extends Terms, Pick<RestoreTask, 'shardKeys' | 'replication'> {
  readonly backup?: string;
}

export interface Done {
  readonly backup: string;
  readonly rows: number;
}

/** Makes the backup of a time, unless an earlier attempt has, and then removes the store's backups beyond `keep`. */
export function backUp(terms: BackupTerms): Promise<Done> {
  const name = backupName(terms.store, terms.id, terms.time);
  return withShelf(terms, async (shelf, database) => {
    const { owner } = parseBackupName(name) ?? {};
    const own = async () => (await listBackups(shelf)).filter((backup) => backup.owner === owner);
    const before = await own();
    // First, since what they hold may be why the volume was full.
    for (const backup of before) if (!backup.isFinished) await removeBackup(shelf, backup);
    const made = before.find((backup) => backup.name === name && backup.isFinished);
    const manifest = made ? await openBackup(shelf, made, database.scratch) : await write(name, terms, shelf, database);
    await retain(await own(), terms, shelf, database.scratch);
    return { backup: name, rows: rowsIn(manifest) };
  });
}

async function write(name: string, terms: BackupTerms, shelf: Shelf, database: Database): Promise<Manifest> {
  const started = new Date().toISOString();
  const archive = new Archive(shelf, name, database, terms.partBytes);
  const contents = await (await engineOf(terms.engine)).backUp({ ...terms, archive });
  const manifest = { engine: terms.engine, started, finished: new Date().toISOString(), ...contents };
  // Another attempt may have taken this one for dead, and removed its parts.
  checkParts(name, manifest, (await listBackups(shelf)).find((backup) => backup.name === name)?.files ?? new Map());
  const path = database.scratch.path(manifestFile);
  await writeFile(path, encodeManifest(manifest));
  await shelf.put(name, manifestFile, path);
  return manifest;
}

/** One that cannot be read takes no whole one's place, and is left for a person to judge. */
async function retain(
  own: readonly Listed[],
  { keep, warn }: BackupTerms,
  shelf: Shelf,
  scratch: Scratch,
): Promise<void> {
  let whole = 0;
  for (const backup of own.filter(({ isFinished }) => isFinished)) {
    try {
      await openBackup(shelf, backup, scratch);
    } catch (error) {
      if (!(error instanceof JobError && ['BackupDamaged', 'BackupTooNew'].includes(error.reason))) throw error;
      warn(`The backup ${backup.name} cannot be read, so it is neither counted nor removed.`);
      continue;
    }
    if (++whole > keep) await removeBackup(shelf, backup);
  }
}

export function restore(terms: RestoreTerms): Promise<Done> {
  return withShelf(terms, async (shelf, database) => {
    const backup = chooseBackup(await listBackups(shelf), terms.backup, shelf.path);
    const manifest = await openBackup(shelf, backup, database.scratch);
    if (manifest.engine !== terms.engine) {
      const message = `The backup ${backup.name} is of ${engineNames[manifest.engine]}, and the store "${terms.store}" runs ${engineNames[terms.engine]}. Restore it into a store with "engine: ${manifest.engine}".`;
      throw new JobError('WrongEngine', message, { permanent: true });
    }
    const archive = new Archive(shelf, backup.name, database);
    await (await engineOf(terms.engine)).restore(manifest as never, { ...terms, archive });
    return { backup: backup.name, rows: rowsIn(manifest) };
  });
}

async function withShelf(terms: Terms, work: (shelf: Shelf, database: Database) => Promise<Done>): Promise<Done> {
  const shelf = await openShelf(terms.place, terms.signal);
  const database = await Database.open({ threads: 1 });
  try {
    return await work(shelf, database);
  } finally {
    shelf.close();
    database.close();
  }
}
