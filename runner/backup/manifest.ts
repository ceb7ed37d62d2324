import { createHash } from 'node:crypto';
import type { EngineKind } from '../../crds/store-places.ts';
import { JobError } from '../errors.ts';

const format = 'weir-backup';
const version = 1;

export interface Part {
  readonly file: string;
  readonly rows: number;
  readonly bytes: number;
  readonly sha256: string;
}

/** The rows of one collection or table. */
export interface Stored {
  readonly rows: number;
  readonly parts: readonly Part[];
}

/** What an engine has backed up. Each of its `sets` also says what the engine needs to make it again. */
export interface Contents<Set = unknown> {
  readonly serverVersion: string;
  readonly sets: readonly (Set & Stored)[];
}

export interface Manifest extends Contents {
  readonly engine: EngineKind;
  readonly started: string;
  readonly finished: string;
}

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

export function encodeManifest(manifest: Manifest): string {
  const fields = { format, version, ...manifest };
  return `${JSON.stringify({ ...fields, sha256: sha256(JSON.stringify(fields)) }, null, 2)}\n`;
}

export function decodeManifest(text: string, backup: string): Manifest {
  let parsed: Record<string, unknown>;
  try {
    parsed = Object(JSON.parse(text));
  } catch {
    throw damaged(backup, 'its manifest is not JSON');
  }
  const { sha256: checksum, ...fields } = parsed;
  if (fields.format === format && Number(fields.version) > version) {
    const message = `The backup ${backup} has format version ${fields.version}, and this Weir reads up to ${version}. Upgrade Weir.`;
    throw new JobError('BackupTooNew', message, { permanent: true });
  }
  if (checksum !== sha256(JSON.stringify(fields))) throw damaged(backup, 'its manifest does not match its checksum');
  return fields as unknown as Manifest;
}

export function rowsIn({ sets }: Contents): number {
  return sets.reduce((sum, { rows }) => sum + rows, 0);
}

export function damaged(backup: string, cause: string): JobError {
  const message = `The backup ${backup} is damaged: ${cause}. Name another one in restore.backup.`;
  return new JobError('BackupDamaged', message, { permanent: true });
}
