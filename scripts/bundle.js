// Joins the compiled `weir` command into one CommonJS file, which starts much sooner than some 300 ES modules: Node
// finds and reads no more files of Weir's, and does not scan each dependency's sources for the names that it exports.
// A module behind `import()` still runs only when it is asked for, and so do its dependencies.
import { cpSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const output = 'dist/cli/weir.cjs';
const manifestIn = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
const { dependencies } = manifestIn('.');

/** Only ES modules that are imported statically are copied in, since `require` would not give their default export. */
function leaveDependency({ path, kind }) {
  const name = /^(@[^/]+\/)?[^/]+/.exec(path)[0];
  if (!Object.hasOwn(dependencies, name)) return undefined;
  return { external: kind === 'dynamic-import' || manifestIn(`node_modules/${name}`).type !== 'module' };
}

const { outputFiles } = await build({
  entryPoints: ['dist/cli/main.js'],
  bundle: true,
  write: false,
  // The same bytes, paths in comments included, wherever node_modules lies.
  preserveSymlinks: true,
  platform: 'node',
  format: 'cjs',
  banner: { js: "'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  define: { 'import.meta.url': 'bundleUrl' },
  logOverride: { 'empty-import-meta': 'error' },
  plugins: [{ name: 'dependencies', setup: ({ onResolve }) => onResolve({ filter: /^[@\w]/ }, leaveDependency) }],
});

// A command that starts meanwhile must not find half a file.
const draft = `${output}.${process.pid}`;
writeFileSync(draft, outputFiles[0].contents);
renameSync(draft, output);

// Spark's driver is in Python, which the compiler leaves behind.
const sparkDriver = 'runner/batch/spark/driver';
cpSync(sparkDriver, `dist/${sparkDriver}`, { recursive: true });
