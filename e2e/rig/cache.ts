import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Downloads and builds live outside the checkout, so that a fresh clone reuses them. */
export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'weir', ...parts);
}

export function fingerprint(...contents: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const content of contents) hash.update(content).update('\0');
  return hash.digest('hex').slice(0, 12);
}

/**
 * The cache's folder for a key, filled on first use. It appears whole or not at all, so neither an interrupted run nor
 * two at once can spoil it.
 */
export async function cachedFolder(key: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = cachePath(key);
  if (existsSync(folder)) return folder;
  await mkdir(cachePath(), { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await fill(draft);
    await chmod(draft, 0o755);
    await rename(draft, folder);
  } catch (error) {
    const anotherRunFilledIt = existsSync(folder);
    if (!anotherRunFilledIt) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}
