import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fingerprint } from '../cache.ts';
import { run, say } from '../commands.ts';
import { type BuiltImage, build, findImage } from './buildah.ts';
import { RootFolder } from './root-folder.ts';

/** Takes the place of an official image, since the rig pulls none. It keeps that image's paths, user and conventions. */
export interface StandIn {
  readonly reference: string;
  /** The files that describe it. It is built again when one of them changes. */
  readonly recipe: readonly URL[];
  /** Containerfile lines, such as USER and CMD. */
  readonly instructions: readonly string[];
  fill(root: RootFolder): Promise<void>;
}

export async function buildStandIn(standIn: StandIn): Promise<BuiltImage> {
  const { reference } = standIn;
  const recipe = [...standIn.recipe, new URL('root-folder.ts', import.meta.url)].map((file) => readFileSync(file));
  const name = `localhost/stand-in:${fingerprint(reference, ...recipe)}`;
  const existing = await findImage(name);
  if (existing) return { id: existing, reference };

  say(`Making a stand-in for ${reference}.`);
  const context = await mkdtemp(join(tmpdir(), 'weir-stand-in-'));
  try {
    await standIn.fill(new RootFolder(join(context, 'root')));
    const lines = ['FROM scratch', 'ADD root.tar /', 'ENV PATH=/usr/local/bin:/usr/bin:/bin', ...standIn.instructions];
    await writeFile(join(context, 'Containerfile'), lines.join('\n'));
    // COPY would give every file to root; an archive keeps its owners.
    await run(['tar', '-cf', 'root.tar', '-C', 'root', '.'], { cwd: context });
    return { id: await build(['--tag', name, context]), reference };
  } finally {
    await rm(context, { recursive: true, force: true });
  }
}
