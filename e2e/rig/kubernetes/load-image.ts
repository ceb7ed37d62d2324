import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { run, say } from '../commands.ts';
import { type BuiltImage, buildah } from '../images/buildah.ts';
import { containerdSocket, type RigNode, statePath } from './node.ts';

/** Gives the node an image unless it has it. */
export async function loadImage(node: RigNode, { id, reference }: BuiltImage): Promise<void> {
  const record = statePath('images', encodeURIComponent(reference));
  const loaded = existsSync(record) ? await readFile(record, 'utf8') : undefined;
  if (loaded === id) return;

  say(`Loading ${reference}.`);
  await mkdir(statePath('images'), { recursive: true });
  const archive = statePath('images', `${process.pid}.tar`);
  try {
    await buildah(['push', '--quiet', id, `docker-archive:${archive}:${reference}`]);
    await run(['ctr', '--address', containerdSocket(node), '--namespace=k8s.io', 'images', 'import', archive]);
  } finally {
    await rm(archive, { force: true });
  }
  await writeFile(record, id);
}
