// Bundles the console's pages with all their libraries, so that nothing loads from the internet.
// Each asset has the hash of its content in its name, and so may be cached for good.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const folder = 'dist/console/public';
const entry = 'console/ui/main.tsx';

const { outputFiles, metafile } = await build({
  entryPoints: [entry],
  outdir: `${folder}/assets`,
  entryNames: '[name]-[hash]',
  bundle: true,
  splitting: true,
  minify: true,
  write: false,
  metafile: true,
  preserveSymlinks: true,
  format: 'esm',
  target: 'es2023',
  jsx: 'automatic',
  legalComments: 'eof',
});

const [script, { cssBundle }] = Object.entries(metafile.outputs).find(([, output]) => output.entryPoint === entry);
const icon = encodeURIComponent(readFileSync('console/ui/icon.svg', 'utf8').trim());
const page = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <meta name="csp-nonce" content="{{nonce}}">
    <title>Weir</title>
    <link rel="icon" href="data:image/svg+xml,${icon}">
    <link rel="stylesheet" href="/assets/${basename(cssBundle)}">
    <script type="module" src="/assets/${basename(script)}"></script>
  </head>
  <body>
    <div id="console"></div>
    <noscript>Weir's console needs JavaScript.</noscript>
  </body>
</html>
`;

/** A console that runs meanwhile must not serve half a file. */
function replace(path, contents) {
  const draft = `${folder}/draft.${process.pid}`;
  writeFileSync(draft, contents);
  renameSync(draft, path);
}

mkdirSync(`${folder}/assets`, { recursive: true });
// The entry's style sheet holds those of all pages, so their own copies are left out.
const assets = outputFiles.filter(({ path }) => !path.endsWith('.css') || basename(path) === basename(cssBundle));
for (const { path, contents } of assets) replace(path, contents);
replace(`${folder}/index.html`, page);

const current = new Set(assets.map(({ path }) => basename(path)));
for (const name of readdirSync(`${folder}/assets`)) {
  if (!current.has(name)) rmSync(`${folder}/assets/${name}`, { force: true });
}
