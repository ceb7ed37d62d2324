import { join } from 'node:path';
import { cachedFolder } from '../cache.ts';
import { run } from '../commands.ts';
import type { StandIn } from './stand-in.ts';

const nodeVersion = '26.15.1';
const npmVersion = '11.19.1';

/** The Containerfiles' default base, with a real Node of the same major version. */
export const nodeImage: StandIn = {
  reference: `docker.io/library/node:${Number.parseInt(nodeVersion, 10)}-slim`,
  recipe: [new URL(import.meta.url)],
  instructions: ['CMD ["node"]'],
  async fill(root) {
    const nodePackage = `node-linux-${process.arch}`;
    const folder = await cachedFolder(`node-${nodeVersion}-npm-${npmVersion}`, async (prefix) => {
      const packages = [`${nodePackage}@${nodeVersion}`, `npm@${npmVersion}`];
      await run(['npm', 'install', '--prefix', prefix, '--ignore-scripts', ...packages]);
    });
    const node = join(folder, 'node_modules', nodePackage, 'bin/node');
    await root.addBasics('node');
    await root.copy(node, '/usr/local/bin/node');
    await root.addLibrariesOf(node);
    await root.copy(join(folder, 'node_modules/npm'), '/usr/local/lib/node_modules/npm');
    await root.link('/usr/local/lib/node_modules/npm/bin/npm-cli.js', '/usr/local/bin/npm');
  },
};
