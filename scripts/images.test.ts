import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { kafkaImage } from '../e2e/rig/images/kafka-image.ts';
import { nodeImage } from '../e2e/rig/images/node-image.ts';
import { imagesOf, version } from './image-plan.js';

const packs = ['comments', 'hotel-reviews', 'imdb', 'tweets'];
const names = ['operator', 'runner', 'console', ...packs];
const kind = 'if [ "$1" = get ]; then echo kind; echo other; fi';

/** Runs the script with nothing on the PATH but these fake tools, and records how they were called. */
function images(args: string, tools: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), 'weir-images-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const log = join(folder, 'calls');
  writeFileSync(log, '');
  for (const [name, body] of Object.entries(tools)) {
    writeFileSync(join(folder, name), `#!/bin/sh\necho ${name} "$@" >> "$CALLS"\n${body}\n`, { mode: 0o755 });
  }
  const result = spawnSync(process.execPath, ['scripts/images.js', ...args.split(' ')], {
    env: { PATH: folder, CALLS: log },
    encoding: 'utf8',
  });
  const calls = readFileSync(log, 'utf8').split('\n');
  return { ...result, calls: calls.filter((call) => call && !/^\w+ (info|get clusters)$/.test(call)) };
}

describe('npm run images', () => {
  it('builds with Docker and loads into the named kind cluster', () => {
    const { status, calls, stdout } = images('kind --name other --tag t', { docker: '', kind });
    expect(status).toBe(0);
    expect(calls).toEqual([
      'docker build --file operator/Containerfile --tag localhost/weir/operator:t .',
      'docker build --file runner/Containerfile --tag localhost/weir/runner:t .',
      'docker build --file console/Containerfile --tag localhost/weir/console:t --build-arg RUNNER=localhost/weir/runner:t .',
      ...packs.map(
        (pack) =>
          `docker build --file jobs/${pack}/Containerfile --tag localhost/weir/${pack}:t --build-arg RUNNER=localhost/weir/runner:t .`,
      ),
      `kind load docker-image --name other ${names.map((name) => `localhost/weir/${name}:t`).join(' ')}`,
    ]);
    expect(stdout).toContain('--kube-context kind-other --set-string image.tag=t');
  });

  it('turns to buildah and archives when Docker has no engine', () => {
    const { calls, stdout } = images('kind', { docker: 'exit 1', buildah: '', kind });
    const [, archive] = /^buildah push \S+ docker-archive:(.+):localhost/.exec(calls.at(-2)) ?? [];
    expect(calls[0]).toMatch(/^buildah build --layers --file operator/);
    expect(calls.at(-1)).toBe(`kind load image-archive --name kind ${archive}`);
    expect(stdout).toContain('kubectl --context kind-kind apply -k manifests/quickstart');
  });

  it('builds for amd64, pushes, and points the chart and the quickstart at the registry', () => {
    const { calls, stdout } = images('push registry.example/team/', { docker: '' });
    expect(calls.slice(0, names.length)).toEqual(
      Array(names.length).fill(expect.stringContaining('--platform linux/amd64')),
    );
    expect(calls.slice(names.length)).toEqual(
      names.map((name) => `docker push registry.example/team/weir/${name}:${version}`),
    );
    expect(stdout).toContain('--set image.registry=registry.example/team\n');
    expect(stdout).toContain(`sed 's|localhost/weir/imdb:${version}|registry.example/team/weir/imdb:${version}|'`);
  });

  it('pushes nothing after a failed build', () => {
    const { status, calls } = images('push registry.example', { docker: '[ "$1" != build ]' });
    expect([status, calls.length]).toEqual([1, 1]);
  });

  it.each([
    ['kind --name absent', { docker: '', kind }, 1, 'kind create cluster --name absent'],
    ['kind', { docker: '' }, 1, 'Cannot run kind'],
    ['build', {}, 1, 'no working docker, podman or buildah'],
    ['push', { docker: '' }, 2, 'push needs one registry'],
    ['push https://registry.example', { docker: '' }, 2, 'without https://'],
    ['kind --nmae other', { docker: '', kind }, 2, '--nmae'],
  ])('refuses "%s" before it builds', (args, tools, code, message) => {
    const { status, calls, stderr } = images(args, tools);
    expect([status, calls]).toEqual([code, []]);
    expect(stderr).toContain(message);
  });
});

describe('names written by hand', () => {
  const read = (path: string) => readFileSync(path, 'utf8');

  it.each(imagesOf('localhost'))('$name starts from the base that the rig stands in for', (image) => {
    expect(read(image.containerfile)).toContain(`ARG BASE=${nodeImage.reference}\n`);
    for (const buildArg of image.buildArgs) {
      expect(read(image.containerfile)).toContain(`ARG ${buildArg}\n`);
    }
  });

  it('Jitter asks for the image that is built', () => {
    const text = read('manifests/jitter/web.yaml') + read('manifests/jitter/made-up-users.yaml');
    expect(new Set(text.match(/(?<=image: ).*/g))).toEqual(new Set([`localhost/weir/tweets:${version}`]));
  });

  it('the quickstart asks for the images that are built', () => {
    const text = read('manifests/quickstart/generator.yaml') + read('manifests/quickstart/kafka.yaml');
    expect(new Set(text.match(/(?<=image: ).*/g))).toEqual(
      new Set([`localhost/weir/imdb:${version}`, kafkaImage.reference.replace('docker.io/', '')]),
    );
  });
});
