// Joins the compiled `weir` command into one script, which starts much sooner than some 800 modules: Node finds, reads
// and compiles no more of them. A module behind `import()` still runs only when it is asked for, and so do its dependencies.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const output = 'dist/cli/weir.cjs';
const manifestIn = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
const { dependencies } = manifestIn('.');

/** Every job loads these, and they are made of many small files. */
const neededAtStart = ['@duckdb/node-api', 'ajv', 'commander', 'fastest-levenshtein', 'picomatch', 'yaml'];

/** ES modules that are imported statically are copied in too, since `require` would not give their default export. */
function leaveDependency({ path, kind }) {
  const name = /^(@[^/]+\/)?[^/]+/.exec(path)[0];
  if (!Object.hasOwn(dependencies, name) || neededAtStart.includes(name)) return undefined;
  return { external: kind === 'dynamic-import' || manifestIn(`node_modules/${name}`).type !== 'module' };
}

/** One character beyond Latin-1 would double the memory that the source takes. esbuild leaves some in regular expressions. */
function inAscii(code) {
  if (/String\.raw`[^`]*[\u0080-\uffff]/.test(code)) throw new Error('String.raw may hold only ASCII in the bundle.');
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const { outputFiles } = await build({
  entryPoints: ['dist/cli/main.js'],
  bundle: true,
  write: false,
  // The same bytes, paths in comments included, wherever node_modules lies.
  preserveSymlinks: true,
  platform: 'node',
  format: 'cjs',
  define: { 'import.meta.url': 'bundleUrl' },
  logOverride: { 'empty-import-meta': 'error' },
  plugins: [{ name: 'dependencies', setup: ({ onResolve }) => onResolve({ filter: /^[@\w]/ }, leaveDependency) }],
});

// A script that comes from a code cache cannot import by itself, so bin/load-bundle.js does that for it.
const code = inAscii(outputFiles[0].text).replace(/(?<![\w.$'"`])import\(/g, 'importModule(');
const script = `(function (module, require, importModule, bundleUrl) {'use strict';\n${code}})`;

// A command that starts meanwhile must not find half a file.
const draft = `${output}.${process.pid}`;
writeFileSync(draft, `${script}\n// ${createHash('sha256').update(script).digest('hex').slice(0, 16)}`);
renameSync(draft, output);

// Without a cache the command only starts later, so a machine that cannot run it can still build it.
spawnSync(process.execPath, ['scripts/cache-code.js'], { stdio: ['ignore', 'ignore', 'inherit'] });

// Spark's driver is in Python, which the compiler leaves behind.
const sparkDriver = 'runner/batch/spark/driver';
cpSync(sparkDriver, `dist/${sparkDriver}`, { recursive: true });
