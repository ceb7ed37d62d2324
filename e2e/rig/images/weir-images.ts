import { mkdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildArguments, imagesOf } from '../../../scripts/image-plan.js';
import { cachePath, fingerprint } from '../cache.ts';
import { checkout } from '../checkout.ts';
import { run, say } from '../commands.ts';
import { type BuiltImage, build, pruneUnlessBuiltOn } from './buildah.ts';

/** Builds the product's own Containerfiles on the given base. */
export async function buildWeirImages(base: BuiltImage): Promise<BuiltImage[]> {
  await pruneUnlessBuiltOn(fingerprint(base.id, readFileSync(join(checkout, 'package-lock.json'))));
  const volumes = await npmVolumes();
  const built: BuiltImage[] = [];
  for (const image of imagesOf('localhost')) {
    say(`Building ${image.reference}.`);
    const id = await build(['--layers', ...volumes, ...buildArguments(image, { base: base.id })], { cwd: checkout });
    built.push({ id, reference: image.reference });
  }
  return built;
}

/** Lets npm in a build use this machine's registry, certificates and cache, and leaves none of them in the image. */
async function npmVolumes(): Promise<string[]> {
  const setting = async (key: string): Promise<string> => (await run(['npm', 'config', 'get', key])).trim();
  const [registry, cache, cafile] = await Promise.all([setting('registry'), setting('cache'), setting('cafile')]);
  const certificates = cafile === 'null' ? process.env.NODE_EXTRA_CA_CERTS : cafile;
  const npmrc = cachePath('images', 'npmrc');
  const lines = [`registry=${registry}`, 'prefer-offline=true', 'update-notifier=false'];
  const volumes = [`${npmrc}:/root/.npmrc:ro`, `${cache}:/root/.npm`];
  if (certificates) {
    lines.push('cafile=/root/.npm-certificates');
    volumes.push(`${certificates}:/root/.npm-certificates:ro`);
  }
  mkdirSync(cache, { recursive: true });
  await writeFile(npmrc, lines.join('\n'));
  return volumes.map((volume) => `--volume=${volume}`);
}
