import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run, say } from '../commands.ts';
import { type BuiltImage, buildah } from '../images/buildah.ts';
import { containerdSocket, type RigNode, statePath } from './node.ts';

/** Above this an image goes whole, which leaves its layers on the node in the form that a later image can share. */
const mostNewBytes = 20_000_000;

interface Layer {
  readonly digest: string;
  readonly size: number;
}

/** Gives the node an image unless it has it. */
export async function loadImage(node: RigNode, image: BuiltImage): Promise<void> {
  const { id, reference } = image;
  const record = statePath('images', encodeURIComponent(reference));
  if (existsSync(record) && (await readFile(record, 'utf8')) === id) return;

  say(`Loading ${reference}.`);
  const folder = statePath('images', `draft-${process.pid}`);
  const archive = join(folder, 'image.tar');
  await mkdir(folder, { recursive: true });
  try {
    const layers: Layer[] = JSON.parse(await buildah(['inspect', '--type=image', '--format={{.Manifest}}', id])).layers;
    const shared = layers.filter((layer) => existsSync(blobPath(layer)));
    const newBytes = layers.reduce((sum, layer) => sum + (shared.includes(layer) ? 0 : layer.size), 0);
    if (newBytes > mostNewBytes) await buildah(['push', '--quiet', id, `docker-archive:${archive}:${reference}`]);
    else await packWithout(shared, image, join(folder, 'layout'), archive);
    await images(node, 'import', archive);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  await writeFile(record, id);
}

/** Gives an image that the node has a second name. */
export async function tagImage(node: RigNode, reference: string, alias: string): Promise<void> {
  await images(node, 'tag', '--force', reference, alias);
}

/** buildah skips the layers that a layout has, and containerd finds in its store those that an archive lacks. */
async function packWithout(
  shared: Layer[],
  { id, reference }: BuiltImage,
  layout: string,
  archive: string,
): Promise<void> {
  await mkdir(join(layout, 'blobs/sha256'), { recursive: true });
  const links = new Map(shared.map((layer) => [join(layout, 'blobs', ...layer.digest.split(':')), blobPath(layer)]));
  for (const [link, blob] of links) await symlink(blob, link);
  await buildah(['push', '--quiet', id, `oci:${layout}:${reference}`]);
  for (const link of links.keys()) await rm(link);
  await run(['tar', '-cf', archive, '-C', layout, '.']);
}

function blobPath({ digest }: Layer): string {
  return statePath('containerd/io.containerd.content.v1.content/blobs', ...digest.split(':'));
}

function images(node: RigNode, ...args: string[]): Promise<string> {
  return run(['ctr', '--address', containerdSocket(node), '--namespace=k8s.io', 'images', ...args]);
}
