import { readFile, writeFile } from 'node:fs/promises';
import { cachePath } from '../cache.ts';
import { type CommandOptions, run } from '../commands.ts';

/** An image in the rig's store, and the name by which pods ask for it. */
export interface BuiltImage {
  readonly id: string;
  readonly reference: string;
}

/** Runs buildah on a store of the rig's own, so that no stand-in ever passes for a real image elsewhere. */
export async function buildah(args: readonly string[], options?: CommandOptions): Promise<string> {
  const store = ['--root', cachePath('images', 'store'), '--runroot', cachePath('images', 'run')];
  // In a mount namespace of its own, an interrupted build leaves no mount behind.
  const printed = await run(['unshare', '--mount', 'buildah', ...store, '--storage-driver=overlay', ...args], options);
  return printed.trim();
}

/** Builds without pulling, and returns the image's id. */
export async function build(args: readonly string[], options?: CommandOptions): Promise<string> {
  const printed = await buildah(['build', '--quiet', '--pull-never', '--isolation=chroot', ...args], options);
  return printed.slice(printed.lastIndexOf('\n') + 1);
}

export function findImage(name: string): Promise<string | undefined> {
  return buildah(['inspect', '--type=image', '--format={{.FromImageID}}', name]).catch(() => undefined);
}

/** Drops the cached layers once what they were all built on has changed, which keeps the store from growing for ever. */
export async function pruneUnlessBuiltOn(foundation: string): Promise<void> {
  const marker = cachePath('images', 'foundation');
  if (foundation === (await readFile(marker, 'utf8').catch(() => undefined))) return;
  await buildah(['rmi', '--prune', '--force']);
  await writeFile(marker, foundation);
}
