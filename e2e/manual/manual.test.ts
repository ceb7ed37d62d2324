import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';
import { checkout } from '../rig/checkout.ts';
import { checkPage } from './testing/check-page.ts';
import { parsePage, readManual } from './testing/page.ts';

const manual = readManual();
const block = (language: string, text: string) => `\`\`\`${language}\n${text}\n\`\`\``;
const check = (text: string) => checkPage(parsePage('docs/new.md', `# New\n\n${text}\n`), manual);

it.each(manual.map((page) => [page.path, page] as const))('%s holds', async (_, page) => {
  expect((await checkPage(page, manual)).problems).toEqual([]);
});

it('lists every page in the README', () => {
  const linked = manual.find(({ path }) => path === 'README.md')?.links.map(({ text }) => text);
  expect(manual.map(({ path }) => path).filter((path) => path !== 'README.md' && !linked?.includes(path))).toEqual([]);
});

it('has every page that the code and the chart name', () => {
  const ignore = ['**/node_modules', 'dist', 'e2e/manual'];
  const named = globSync('**/*.{ts,tsx,js,yaml,txt,tpl}', { cwd: checkout, absolute: true, ignore }).flatMap(
    (file) => readFileSync(file, 'utf8').match(/(?<![\w/])docs\/[a-z/-]+\.md(#[a-z0-9-]+)?/g) ?? [],
  );
  const known = manual.flatMap(({ path, anchors }) => [path, ...anchors.map((anchor) => `${path}#${anchor}`)]);
  expect(named).toContain('docs/reference.md');
  expect(named.filter((path) => !known.includes(path))).toEqual([]);
});

it('runs the commands that need no server, and only those', async () => {
  const local = ['weir generate votes --count 5 --output v.tsv', 'weir run job.yaml --input votes=v.tsv --output -'];
  const others = [
    'weir run manifests/imdb/top3.yaml',
    'weir run job.yaml --output kafka://localhost:9092/best',
    'weir run job.yaml --ui',
    'weir dead-letters manifests/imdb/top3.yaml',
    'weir -n shop status',
  ];
  expect(await check(block('sh', [...local, ...others].join('\n')))).toEqual({ problems: [], ran: local });
});

const job = (sql: string) =>
  `apiVersion: weir.dev/v1alpha1\nkind: BatchJob\nmetadata: { name: a }\nspec:\n  steps: [{ name: a, sql: ${sql} }]\n  sinks: [{ file: { path: a.csv } }]`;

it.each([
  [block('yaml', job('select scoer')), /column "scoer"/],
  [block('yaml', job('select 1').replace('BatchJob', 'BachJob')), /no part of a manifest/],
  [block('yaml', 'spec:\n  workers: { mini: 1 }'), /mini/],
  [block('yaml', '- { name: a, sql: selec 1 }'), /syntax error/],
  [block('yaml', 'console: { enable: true }'), /nor of the chart's values/],
  [block('sh', 'weir run absent.yaml'), /absent.yaml/],
  [block('sh', 'weir run job.yaml --input votes=absent.csv'), /exit code 1/],
  [block('sh', 'weir run manifests/imdb/top3.yaml --param least=1'), /least/],
  [block('sh', 'weir tail top3 --folow'), /unknown option '--folow'/],
  [block('console', `$ weir sql 'select 1 as a'\n{"a":2}`), /prints:\n\{"a":1\}/],
  [block('sh', 'npm run image'), /no script "image"/],
  [block('sh', 'npm run bench -- --workload top4'), /does not know top4/],
  [block('sh', 'helm install weir charts/weir --set replicas=2'), /chart refuses.*replicas/],
  [block('sh', 'kubectl apply -k manifests/absent'), /no manifests\/absent/],
  [block('sh', 'kubectl -n shop get stream'), /no resource type "stream"/],
  [block('sh', "kubectl get bj a -o jsonpath='{.status.run}'"), /no field status.run/],
  [block('sh', 'kubectl exec a -- weir dead-letters a --bad'), /no option --bad/],
  [block('sh', 'wier run job.yaml'), /nothing checks the program "wier"/],
  [block('text', 'weir run job.yaml'), /Mark it as sh/],
  [block('', 'anything'), /no check reads/],
  ['    weir run job.yaml', /no check reads/],
  [block('js', "import { absent } from 'weir';"), /does not export absent/],
  ['`weir rnu`', /no command "rnu"/],
  ['`runner/absent.ts`', /no runner\/absent.ts/],
  ['[a](absent.md)', /no docs\/absent.md/],
  ['[a](security.md#absent)', /no heading for #absent/],
])('finds the fault in %j', async (text, problem) => {
  const { problems } = await check(text);
  expect(problems).toEqual([expect.stringMatching(/^docs\/new.md:3: /)]);
  expect(problems[0]).toMatch(problem);
});
