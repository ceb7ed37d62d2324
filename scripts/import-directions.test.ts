import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { expect, it } from 'vitest';
import { chainTo, importsOf, readImportGraph } from './testing/import-graph.ts';

/** What the files of each folder may import from the repository, beside their own folder. */
const allowed = {
  crds: [],
  runner: [/^crds\//],
  operator: [/^crds\//, /^runner\/connectors\/[^/]+\/admin\.ts$/],
  jobs: [/^runner\/index\.ts$/],
  cli: [/^(crds|runner|operator|jobs)\//],
};

const graph = readImportGraph(Object.keys(allowed));
const imports = [...graph].flatMap(([file, own]) => own.map(({ target, loads }) => ({ file, target, loads })));
const filesIn = (folder: string) => [...graph.keys()].filter((file) => file.startsWith(`${folder}/`));
const isFile = (target: string) => /\.(ts|js|json)$/.test(target);

it.each(Object.entries(allowed))('%s imports only from the folders below it', (folder, patterns) => {
  // Each pack has an image of its own, which holds no other pack.
  const home = (file: string) => `${file.split('/', folder === 'jobs' ? 2 : 1).join('/')}/`;
  const strays = imports
    .filter(({ file, target }) => file.startsWith(`${folder}/`) && isFile(target) && !target.startsWith(home(file)))
    .filter(({ target }) => !patterns.some((pattern) => pattern.test(target)));
  expect(filesIn(folder)).not.toEqual([]);
  expect(strays).toEqual([]);
});

it('keeps kafkajs inside its connector', () => {
  const users = imports.filter(({ target }) => target === 'kafkajs').map(({ file }) => file);
  expect(users).not.toEqual([]);
  expect(users.filter((file) => !file.startsWith('runner/connectors/kafka/'))).toEqual([]);
});

it('loads no Kubernetes client in a worker', () => {
  const worker = ['cli/main.ts', ...filesIn('runner'), ...filesIn('jobs')];
  expect(chainTo(graph, worker, /^@duckdb\//)).toBeDefined();
  expect(chainTo(graph, worker, /^(@kubernetes|operator)\//)).toBeUndefined();
});

it('loads no web server in a worker', () => {
  const packs = filesIn('jobs').filter((file) => /\/(functions|generators)\.ts$/.test(file));
  expect(chainTo(graph, ['jobs/tweets/jitter/main.ts'], /^fastify$/)).toBeDefined();
  expect(chainTo(graph, [...filesIn('runner'), ...packs], /^@?fastify/)).toBeUndefined();
});

it('loads no DuckDB in the operator', () => {
  expect(chainTo(graph, filesIn('operator'), /^@kubernetes\//)).toBeDefined();
  expect(chainTo(graph, filesIn('operator'), /^@duckdb\//)).toBeUndefined();
});

it('loads only what an installed package has', () => {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const absent = imports
    .filter(({ target, loads }) => loads && !isBuiltin(target) && !(target in dependencies))
    .filter(({ target }) => !graph.has(target) && !target.endsWith('.json'));
  expect(absent).toEqual([]);
});

it('sees every form of import', () => {
  const source = `
    import a from './a.ts';
    import type { B } from '../b.ts';
    import { type C } from '@scope/c/deep';
    export * from 'd/deep';
    export type { E } from 'e';
    const f = async () => [await import('f'), require('g'), createRequire(import.meta.url)('h'), import(\`i\`)];
    type J = typeof import('j');
    // import 'k';`;
  const found = importsOf('x/y.ts', source).map(({ target, loads }) => (loads ? target : `type ${target}`));
  expect(found).toEqual(['x/a.ts', 'type b.ts', '@scope/c', 'd', 'type e', 'f', 'g', 'h', 'i', 'type j']);
});
