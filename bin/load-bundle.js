import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const bundleUrl = new URL('../dist/cli/weir.cjs', import.meta.url);

/**
 * Runs what scripts/bundle.js has made, from V8's code cache where the build has left one. V8 compares only the
 * source's length and its own version, and can crash on a cache from another machine, so the name says the rest.
 */
export function loadBundle() {
  const source = readFileSync(bundleUrl, 'latin1');
  const hash = source.slice(source.lastIndexOf(' ') + 1);
  const cacheUrl = new URL(`${hash}-${process.version}-${process.platform}-${process.arch}.cache`, bundleUrl);
  const script = new Script(source, { filename: fileURLToPath(bundleUrl), cachedData: readIfThere(cacheUrl) });
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(bundleUrl), (specifier) => import(specifier), bundleUrl.href);
  return { main: module.exports.main, script, cacheUrl };
}

function readIfThere(url) {
  try {
    return readFileSync(url);
  } catch {
    return undefined;
  }
}
