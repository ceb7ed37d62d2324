// Makes a checkout ready to run: installs what the lockfile names and builds dist/, each only when needed.
// It runs before anything is installed, so it has no dependencies. Standard input and output are left to the command after it.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const stampFile = 'dist/.sources';

function readJson(path) {
  return JSON.parse(readFileSync(path, 'utf8'));
}

function filesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .sort();
}

function npm(purpose, ...args) {
  console.error(`${purpose}…`);
  const { status, error } = spawnSync('npm', args, { stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`npm ${args.join(' ')} failed${error ? `: ${error.message}` : '.'}`);
  process.exit(1);
}

function lockfileIsInstalled() {
  // npm writes this file last, so an interrupted install lacks it.
  if (!existsSync('node_modules/.package-lock.json')) return false;
  return Object.entries(readJson('package-lock.json').packages).every(([folder, locked]) => {
    if (folder === '') return true;
    const manifest = join(folder, 'package.json');
    return existsSync(manifest) ? readJson(manifest).version === locked.version : locked.optional;
  });
}

/** By content, since a checkout of another branch can leave files with any date. */
function stampOfSources() {
  const sources = [...readJson('tsconfig.build.json').include, 'console/ui']
    .flatMap(filesUnder)
    .filter((path) => /\.(tsx?|json|py|css|svg)$/.test(path) && !/\.test\.ts$|\/testing\//.test(path));
  const hash = createHash('sha256');
  const bundlers = ['scripts/bundle.js', 'scripts/cache-code.js', 'scripts/bundle-console.js'];
  for (const path of ['package-lock.json', 'tsconfig.json', 'tsconfig.build.json', ...bundlers, ...sources]) {
    hash.update(`${path}\0`).update(readFileSync(path));
  }
  return hash.digest('hex');
}

function removeOutputsWithoutSource() {
  for (const output of filesUnder('dist')) {
    // The console's bundler tidies its own folder.
    const stem = /^dist\/(?!console\/public\/)(.*)\.(js|d\.ts)$/.exec(output)?.[1];
    if (stem && !existsSync(`${stem}.ts`)) rmSync(output, { force: true });
  }
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (!lockfileIsInstalled()) {
  npm('Installing dependencies', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}

const stamp = stampOfSources();
if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) {
  // Checking types is the job of `npm run types`.
  npm('Building', 'run', '--silent', 'build', '--', '--noCheck');
  removeOutputsWithoutSource();
  writeFileSync(stampFile, stamp);
}
