import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkout } from './rig/checkout.ts';
import { Desk, jsonLines } from './testing/weir.ts';

const page = readFileSync(join(checkout, 'docs', 'writing', 'jobs.md'), 'utf8');
const [stream, , pipeline, job] = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => yaml);

it('the first job in "Writing a job" runs on files', async () => {
  const desk = new Desk({ 'job.yaml': stream });
  await desk.ok('generate', 'titles', '--output', 'titles.tsv');
  await desk.ok('generate', 'votes', '--count', '2000', '--seed', '1', '--output', 'votes.tsv');
  const inputs = ['--input', 'votes=votes.tsv', '--input', 'titles=titles.tsv'];
  const { stdout } = await desk.ok('run', 'job.yaml', ...inputs, '--output', '-');
  expect(jsonLines(stdout)[0]).toMatchObject({ title: expect.stringMatching(/^The /), votes: expect.any(Number) });
});

it('its pack runs from WEIR_PACKS', async () => {
  const desk = new Desk({
    'packs/shop/pipelines/revenue.yaml': pipeline,
    'revenue.yaml': job,
    'orders.csv': 'product,price\na,1.50\nb,9\nc,2\nd,3\na,2.25\n',
  });
  const { code, stderr } = await desk.start(['run', 'revenue.yaml'], { WEIR_PACKS: 'packs' }).ended;
  expect(code, stderr).toBe(0);
  expect(desk.read('best.csv')).toBe('product,revenue\nb,9.00\na,3.75\nd,3.00\n');
  expect(desk.list()).toContain('all.parquet');
});
