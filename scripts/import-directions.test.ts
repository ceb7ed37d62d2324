import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { expect, it } from 'vitest';
import { chainTo, type Import, importsOf, readImportGraph } from './testing/import-graph.ts';

/** What the files of each folder may import from the repository, beside their own folder. */
const allowed = {
  crds: [],
  runner: [/^crds\//],
  operator: [/^crds\//, /^runner\/connectors\/[^/]+\/admin\.ts$/],
  jobs: [/^runner\/index\.ts$/],
  cli: [/^(crds|runner|operator|jobs|console\/server)\//],
  console: [/^(crds|runner|operator)\//, /^cli\/(?!main\.ts|console\/)/],
};

const graph = readImportGraph(Object.keys(allowed));
const imports = [...graph].flatMap(([file, own]) => own.map(({ target, loads }) => ({ file, target, loads })));
const filesIn = (folder: string) => [...graph.keys()].filter((file) => file.startsWith(`${folder}/`));
const isFile = (target: string) => /\/.*\.(tsx?|js|json|css)$/.test(target);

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

it('loads the Kubernetes client and the console only in the commands that use them, and never in a worker', () => {
  const entries = ['cli/main.ts', ...filesIn('runner'), ...filesIn('jobs')];
  const theirs = /^(@kubernetes|operator|console)\//;
  const isTheirCommand = ({ target, deferred }: Import) =>
    deferred && /^(cli\/(cluster|console)|console)\//.test(target);
  const others = new Map(
    [...graph].map(([file, own]) => [file, own.filter((one) => !(file.startsWith('cli/') && isTheirCommand(one)))]),
  );
  expect(chainTo(graph, entries, theirs)).toBeDefined();
  expect(chainTo(others, entries, /^@duckdb\//)).toBeDefined();
  expect(chainTo(others, entries, theirs)).toBeUndefined();
});

it("keeps the console's pages and its server apart", () => {
  const pages = filesIn('console/ui');
  expect(chainTo(graph, pages, /^react$/)).toBeDefined();
  expect(chainTo(graph, pages, /^(node:|fastify$|@duckdb\/|@kubernetes\/)/)).toBeUndefined();
  expect(chainTo(graph, filesIn('console/server'), /^console\/ui\//)).toBeUndefined();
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
    // The pages are bundled with their libraries.
    .filter(({ file }) => !file.startsWith('console/ui/'))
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
