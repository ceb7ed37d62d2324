// Which images there are, and how each is built. Plain JavaScript, so that it runs on a fresh clone.
import { existsSync, readdirSync, readFileSync } from 'node:fs';

const checkout = new URL('..', import.meta.url);

export const version = JSON.parse(readFileSync(new URL('package.json', checkout), 'utf8')).version;

/** In the order to build them: the console's image and a pack's are made from the runner's. */
export function imagesOf(registry, tag = version) {
  const image = (name, folder, buildArgs = []) => ({
    name,
    reference: `${registry}/weir/${name}:${tag}`,
    containerfile: `${folder}/Containerfile`,
    buildArgs,
  });
  const runner = image('runner', 'runner');
  const packs = readdirSync(new URL('jobs', checkout))
    .map((pack) => image(pack, `jobs/${pack}`, [`RUNNER=${runner.reference}`]))
    .filter(({ containerfile }) => existsSync(new URL(containerfile, checkout)));
  return [image('operator', 'operator'), runner, image('console', 'console', [`RUNNER=${runner.reference}`]), ...packs];
}

/** The arguments of `docker build`, `podman build` or `buildah build`, run in the root of the repository. */
export function buildArguments(image, { base, platform } = {}) {
  const buildArgs = [...(base ? [`BASE=${base}`] : []), ...image.buildArgs];
  return [
    ...['--file', image.containerfile, '--tag', image.reference],
    ...(platform ? ['--platform', platform] : []),
    ...buildArgs.flatMap((buildArg) => ['--build-arg', buildArg]),
    '.',
  ];
}
