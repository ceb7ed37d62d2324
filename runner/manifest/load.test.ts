import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { loadOnlyJob } from './load.ts';
import { packFolders } from './packs.ts';

const folder = mkdtempSync(join(tmpdir(), 'load-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

function write(name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const head = (kind = 'BatchJob') =>
  `apiVersion: weir.dev/v1alpha1\nkind: ${kind}\nmetadata: { name: job, namespace: prod }\nspec:\n`;
const claim = 'apiVersion: v1\nkind: PersistentVolumeClaim\n';
const pipeline = write(
  'packs/shop/pipelines/sales.yaml',
  `${head()}  sources:
    - name: orders
      columns: >-
        id integer,
        price money
  steps:
    - name: total
      sql: |
        select id,
          prize
        from orders
  sinks:
    - columns: [id]
`,
);
const sales = `${head()}  pipeline: shop/sales
  sources:
    - name: orders
      file: { path: orders.csv }
  sinks:
    - file: { path: out.csv }
`;

const options = { packFolders: packFolders(join(folder, 'packs')) };
const load = (text, more = {}) => loadOnlyJob(write('job.yaml', text), { ...options, ...more });
const short = (text) => text.replaceAll(`${folder}/`, '');
const problems = (text) => load(text).catch((error) => short(error.message).split('\n'));

it('traces a finding to the file that holds its cause', async () => {
  const { job, describe } = await load(`${claim}---\n${sales}`);
  const at = (entry, rest, offset) => short(describe({ path: [...entry.specPath, ...rest], offset, message: 'x' }));
  expect(at(job.steps[0], ['sql'], job.steps[0].sql.indexOf('prize'))).toBe(
    'packs/shop/pipelines/sales.yaml:14: step "total": x',
  );
  expect(at(job.sources[0], ['columns'], 18)).toBe('packs/shop/pipelines/sales.yaml:9: source "orders": x');
  expect(at(job.sources[0], ['file', 'path'])).toBe('job.yaml:11: source "orders": x');
  expect(at(job.sinks[0], ['columns', 0])).toBe('packs/shop/pipelines/sales.yaml:17: sink 1: x');
  expect(at(job.sinks[0], [])).toBe('job.yaml:13: sink 1: x');
});

it('lists all schema problems in the order of their lines, each once', async () => {
  const text = `${head('StreamJob')}  sources:
    - name: votes
      kafka: { brokers: 'k:9092', topic: votes }
  steps:
    - name: best
      sqll: select 1
      windows: [{ size: 10 minutes }]
`;
  expect(await problems(text)).toEqual([
    expect.stringMatching(/^job.yaml:7: source "votes": kafka.brokers must be a list/),
    'job.yaml:10: step "best": it has no field "sqll". Did you mean "sql"?',
    expect.stringMatching(/^job.yaml:11: step "best": windows\[0\].size must be a duration/),
  ]);
});

it.each([
  ['', /^job.yaml:1: this is empty/],
  ['just words', /^job.yaml:1: a manifest is a map/],
  ['\0\0', /^job.yaml: this is not text/],
  [claim, /there is no StreamJob or BatchJob here/],
  [`${sales}---\n${sales}`, /^job.yaml:12: a second job starts here/],
  [sales.replace('weir.dev', 'wier.dev'), /^job.yaml:1: apiVersion must be weir.dev\/v1alpha1/],
  [sales.replace('BatchJob', 'Batchjob'), /^job.yaml:2: kind must be StreamJob, BatchJob or ShardedStore/],
  [sales.replace('BatchJob', 'StreamJob'), /^job.yaml:2: shop\/sales is a BatchJob/],
  [sales.replace('shop/sales', 'imdb/top-3'), /^job.yaml:5: .*Did you mean "imdb\/top3"\?$/],
  [sales.replace('shop/sales', 'weather/rain'), /^job.yaml:5: .*WEIR_PACKS/],
  [sales.replace('orders.csv', '"gs://bucket/a"'), /^job.yaml:8: source "orders": gs:\/\/ is not supported/],
])('refuses %j', async (text, message) => {
  expect(await problems(text)).toEqual([expect.stringMatching(message)]);
});

it("uses the manifest's namespace only in a cluster", async () => {
  expect((await load(sales)).job.id).toBe('local.job');
  expect((await load(sales, { inCluster: true })).job.id).toBe('prod.job');
});

it('takes a packaged pipeline by its name, and needs its places only to run it', async () => {
  expect((await loadOnlyJob(pipeline, { ...options, dry: true })).job.steps).toHaveLength(1);
  await expect(loadOnlyJob('shop/sales', options)).rejects.toThrow('--input orders=PATH');
  const overrides = { inputs: ['orders=o.csv'], output: '-' };
  expect((await loadOnlyJob('shop/sales', { ...options, overrides })).job.sinks[0].columns).toEqual(['id']);
});

it('holds a whole job to the rules for jobs, whatever its folder is called', async () => {
  const spec = '  sources: [{ name: a }]\n  steps: [{ name: b, sql: from a }]\n  sinks: [{ file: { path: c } }]\n';
  const path = write('pipelines/job.yaml', head() + spec);
  await expect(loadOnlyJob(path, { ...options, dry: true })).rejects.toThrow('a source needs a place');
});
