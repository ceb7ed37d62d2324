import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, vi } from 'vitest';
import { checkout } from './rig/checkout.ts';
import { Desk, jsonLines, tsv } from './testing/weir.ts';

const userFiles = {
  'package.json': JSON.stringify({ name: 'user', private: true, type: 'module' }),
  'principals.tsv': tsv(['tconst', 'nconst', 'category'], ['tt1', 'nm1', 'actor']),
  'uses-weir.ts': `import { defineFunction } from 'weir';
// @ts-expect-error It would take a number if its types were lost.
export const wrong = () => defineFunction(1);
console.log(typeof defineFunction);
`,
};

async function succeed(desk, command, ...args) {
  const { code, stdout, stderr } = await desk.spawn(command, args).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** A copy, because packing builds, and other tests are running the checkout's build. */
function copyOfSources() {
  const desk = new Desk();
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: checkout,
  });
  for (const file of listing.toString().split('\0')) {
    if (file && existsSync(join(checkout, file))) cpSync(join(checkout, file), join(desk.folder, file));
  }
  return desk;
}

async function packed(sources) {
  symlinkSync(join(checkout, 'node_modules'), join(sources.folder, 'node_modules'));
  await succeed(sources, 'npm', 'pack', '--silent');
  return join(
    sources.folder,
    sources.list().find((name) => name.endsWith('.tgz')),
  );
}

async function committed(sources) {
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await succeed(sources, 'git', 'init');
  await succeed(sources, 'git', 'add', '.');
  await succeed(sources, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Sources');
  return `git+${pathToFileURL(sources.folder)}`;
}

it('runs its jobs and has types, from a git URL as from npm pack', { timeout: 480_000 }, async () => {
  const [user, sources] = [new Desk(userFiles), copyOfSources()];
  await succeed(user, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await committed(sources));

  // The same files would install and run in the same way.
  await succeed(user, 'tar', '-xzf', await packed(sources));
  await succeed(user, 'diff', '-r', '-x', 'node_modules', 'package', 'node_modules/weir');

  const weir = join(user.folder, 'node_modules/.bin/weir');
  const manifest = 'node_modules/weir/manifests/imdb/top-actors.yaml';
  const rows = await succeed(user, weir, 'run', manifest, '--input', 'principals=principals.tsv', '--output', '-');
  expect(jsonLines(rows)).toEqual([{ rank: 1, nconst: 'nm1', name: null, titles: 1 }]);
  expect(await succeed(user, weir, 'generate', 'votes', '--count', '1', '--output', '-')).toMatch(/^tt\d+\t/);

  const { printed } = user.spawn(weir, ['console', '--no-cluster', '--port', '0']);
  const link = await vi.waitUntil(() => printed.stdout.trim(), 120_000);
  const script = /src="(.*?)"/.exec(await (await fetch(link)).text())?.[1];
  expect((await fetch(new URL(script, link))).headers.get('content-type')).toContain('text/javascript');

  await succeed(user, join(checkout, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', 'uses-weir.ts');
  expect(await succeed(user, process.execPath, 'uses-weir.js')).toBe('function\n');
});
