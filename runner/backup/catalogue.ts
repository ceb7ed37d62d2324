import { readFile } from 'node:fs/promises';
import { type BackupName, parseBackupName } from '../../crds/backups.ts';
import type { Scratch } from '../duck/scratch.ts';
import { JobError } from '../errors.ts';
import { didYouMean } from '../suggest.ts';
import { damaged, decodeManifest, type Manifest } from './manifest.ts';
import { manifestFile, type Shelf } from './shelf.ts';

export interface Listed extends BackupName {
  readonly name: string;
  /** Each with its size. */
  readonly files: ReadonlyMap<string, number>;
  readonly isFinished: boolean;
}

/** The newest first. */
export async function listBackups(shelf: Shelf): Promise<Listed[]> {
  const folders = new Map<string, Map<string, number>>();
  for (const { backup, file, bytes } of await shelf.list()) {
    folders.set(backup, (folders.get(backup) ?? new Map()).set(file, bytes));
  }
  return [...folders]
    .map(([name, files]) => ({
      ...(parseBackupName(name) as BackupName),
      name,
      files,
      isFinished: files.has(manifestFile),
    }))
    .sort((a, b) => b.stamp.localeCompare(a.stamp));
}

/** The manifest of a backup whose parts are all there, at their sizes. */
export async function openBackup(shelf: Shelf, { name, files }: Listed, scratch: Scratch): Promise<Manifest> {
  const path = scratch.path(manifestFile);
  if (!(await shelf.get(name, manifestFile, path))) {
    const message = `The backup ${name} was never finished. Name another one in restore.backup.`;
    throw new JobError('BackupUnfinished', message, { permanent: true });
  }
  const manifest = decodeManifest(await readFile(path, 'utf8'), name);
  checkParts(name, manifest, files);
  return manifest;
}

export function checkParts(backup: string, { sets }: Manifest, files: Listed['files']): void {
  for (const { file, bytes } of sets.flatMap(({ parts }) => parts)) {
    if (!files.has(file)) throw damaged(backup, `${file} is missing`);
    if (files.get(file) !== bytes)
      throw damaged(backup, `${file} has ${files.get(file)} bytes, and should have ${bytes}`);
  }
}

/** The one that is named, or else the newest finished one, if all are of one store. */
export function chooseBackup(backups: readonly Listed[], wanted: string | undefined, path: string): Listed {
  const finished = backups.filter(({ isFinished }) => isFinished);
  const names = finished.map(({ name }) => name);
  const found = wanted === undefined ? finished[0] : backups.find(({ name }) => name === wanted);
  if (!found) {
    const advice = names[0] ? didYouMean(wanted ?? '', names) || ` The newest is ${names[0]}.` : ' Check restore.path.';
    const message = `There is no ${wanted ? `backup ${wanted}` : 'whole backup'} in ${path}.${advice}`;
    throw new JobError('BackupMissing', message, { permanent: true });
  }
  const newestOfEach = finished.filter((backup) => finished.find(({ owner }) => owner === backup.owner) === backup);
  if (wanted === undefined && newestOfEach.length > 1) {
    const message = `${path} holds the backups of several stores. Name one in restore.backup. The newest of each: ${newestOfEach.map(({ name }) => name).join(', ')}.`;
    throw new JobError('BackupAmbiguous', message, { permanent: true });
  }
  return found;
}

/** The manifest goes first, so that a removal which breaks off leaves an unfinished backup, and no damaged one. */
export async function removeBackup(shelf: Shelf, { name, files, isFinished }: Listed): Promise<void> {
  if (isFinished) await shelf.remove(name, manifestFile);
  for (const file of files.keys()) if (file !== manifestFile) await shelf.remove(name, file);
}
