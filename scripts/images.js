// Builds Weir's images, and loads them into a kind cluster or pushes them to a registry.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildArguments, imagesOf, version } from './image-plan.js';

const usage = `Usage: npm run images -- COMMAND [OPTIONS]

  kind [--name CLUSTER]    Build the images and load them into a kind cluster (default: kind).
  push REGISTRY            Build them for linux/amd64 and push them as REGISTRY/weir/NAME:${version}.
  build                    Only build them, as localhost/weir/NAME:${version}.

  --tool NAME              docker, podman or buildah. The default is the first that works here.
  --base IMAGE             In place of the official Node image.
  --platform OS/ARCH       The platform of the cluster's nodes.
  --tag TAG                In place of ${version}.`;

const tools = ['docker', 'podman', 'buildah'];

class Failure extends Error {
  constructor(message, exitCode = 1) {
    super(message);
    this.exitCode = exitCode;
  }
}

function wrongCall(cause) {
  return new Failure(`${cause}\n\n${usage}`, 2);
}

function run(program, ...args) {
  console.error(`$ ${program} ${args.join(' ')}`);
  const cwd = fileURLToPath(new URL('..', import.meta.url));
  const { status, error } = spawnSync(program, args, { cwd, stdio: ['ignore', 2, 2] });
  if (error) throw new Failure(`Cannot run ${program}: is it installed and on the PATH?`);
  if (status !== 0) throw new Failure(`${program} ${args[0]} failed; its message is above.`);
}

function chooseTool(asked) {
  if (asked && !tools.includes(asked)) throw wrongCall(`--tool takes one of ${tools.join(', ')}.`);
  // A Docker client with no engine behind it fails here.
  const tool = asked ?? tools.find((name) => spawnSync(name, ['info'], { stdio: 'ignore' }).status === 0);
  if (!tool) throw new Failure('Found no working docker, podman or buildah. Install one, or start the Docker engine.');
  return tool;
}

function buildAll(registry, options) {
  const tool = chooseTool(options.tool);
  const images = imagesOf(registry, options.tag);
  // Only buildah keeps no layers unless it is asked to.
  const build = tool === 'buildah' ? ['build', '--layers'] : ['build'];
  for (const image of images) run(tool, ...build, ...buildArguments(image, options));
  return { tool, references: images.map((image) => image.reference) };
}

function loadIntoKind(options) {
  const { name = 'kind' } = options;
  const listed = spawnSync('kind', ['get', 'clusters'], { encoding: 'utf8' });
  if (listed.error) throw new Failure('Cannot run kind: is it installed and on the PATH?');
  if (listed.status !== 0) throw new Failure(`kind get clusters failed:\n${listed.stderr}`);
  if (!listed.stdout.split('\n').includes(name)) {
    throw new Failure(`There is no kind cluster "${name}". Create it with: kind create cluster --name ${name}`);
  }

  const { tool, references } = buildAll('localhost', options);
  if (tool === 'docker') run('kind', 'load', 'docker-image', '--name', name, ...references);
  else for (const reference of references) loadArchive(tool, reference, name);
  printNextSteps('localhost', options.tag, `kind-${name}`);
}

function loadArchive(tool, reference, cluster) {
  const folder = mkdtempSync(join(tmpdir(), 'weir-image-'));
  try {
    const archive = join(folder, 'image.tar');
    run(tool, 'push', reference, `docker-archive:${archive}:${reference}`);
    run('kind', 'load', 'image-archive', '--name', cluster, archive);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function push(given, options) {
  const registry = given.replace(/\/+$/, '');
  if (!/^[a-z0-9][a-z0-9.-]*(:\d+)?(\/[a-z0-9][a-z0-9._-]*)*$/.test(registry)) {
    throw wrongCall(`"${given}" is not a registry. Write it as HOST/PATH, in lower case and without https://.`);
  }
  const { tool, references } = buildAll(registry, { platform: 'linux/amd64', ...options });
  for (const reference of references) run(tool, 'push', reference);
  printNextSteps(registry, options.tag);
}

function printNextSteps(registry, tag, context) {
  const helm = [
    'helm upgrade --install weir charts/weir --namespace weir-system --create-namespace --wait',
    ...(context ? [`--kube-context ${context}`] : []),
    ...(registry === 'localhost' ? [] : [`--set image.registry=${registry}`]),
    ...(tag === version ? [] : [`--set-string image.tag=${tag}`]),
  ];
  const apply = `kubectl ${context ? `--context ${context} ` : ''}apply`;
  const [written, built] = [`localhost/weir/imdb:${version}`, `${registry}/weir/imdb:${tag}`];
  const quickstart =
    built === written
      ? `${apply} -k manifests/quickstart`
      : `kubectl kustomize manifests/quickstart | sed 's|${written}|${built}|' | ${apply} -f -`;
  console.log(`\nNext, install Weir and start the quickstart:\n\n  ${helm.join(' ')}\n  ${quickstart}`);
}

function readArguments() {
  const text = { type: 'string' };
  const tag = { type: 'string', default: version };
  const help = { type: 'boolean', short: 'h' };
  try {
    return parseArgs({
      allowPositionals: true,
      options: { name: text, tool: text, base: text, platform: text, tag, help },
    });
  } catch (error) {
    throw wrongCall(error.message);
  }
}

function main() {
  const { values: options, positionals } = readArguments();
  const [command, ...rest] = positionals;
  if (options.help) return console.log(usage);
  if (!/^\w[\w.-]{0,127}$/.test(options.tag)) throw wrongCall('A tag holds letters, digits, ".", "_" and "-".');
  if (command === 'kind' && rest.length === 0) return loadIntoKind(options);
  if (command === 'push' && rest.length === 1) return push(rest[0], options);
  if (command === 'build' && rest.length === 0) return buildAll('localhost', options);
  throw wrongCall(command === 'push' ? 'push needs one registry.' : 'Give one of these commands.');
}

try {
  main();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(error.message);
  process.exitCode = error.exitCode;
}
