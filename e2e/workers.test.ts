import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Desk, tsv } from './testing/weir.ts';

const patience = { timeout: 120_000, interval: 20 };

/** Notes each process that comes to row 20, and there does what the parameter says. */
const troubled = `
import { appendFileSync, readFileSync } from 'node:fs';
import { defineFunction } from 'weir';
export default defineFunction({
  input: { n: 'integer' },
  output: { n: 'integer' },
  run(rows, { params }) {
    appendFileSync('seen', rows.map(({ n }) => n + '\\n').join(''));
    if (!rows.some(({ n }) => n === 20)) return rows;
    appendFileSync('pids', process.pid + '\\n');
    const isFirst = readFileSync('pids', 'utf8').trim() === String(process.pid);
    if (params.trouble === 'always' || (params.trouble === 'once' && isFirst)) process.kill(process.pid, 'SIGKILL');
    while (params.trouble === 'hang');
    return rows;
  },
});`;
const job = `
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata: { name: copy }
spec:
  params: { trouble: none }
  staging: { path: /no/such/volume }
  sources: [{ name: numbers, columns: "n integer, pad varchar", file: { path: in.tsv } }]
  steps: [{ name: same, call: { module: troubled.mjs } }]
  sinks: [{ file: { path: out.csv } }]
`;
const numbers = Array.from({ length: 40 }, (_, n) => n);
const copied = `n\n${numbers.join('\n')}\n`;

function start(...args: string[]) {
  const rows = tsv(['n', 'pad'], ...numbers.map((n) => [n, 'x'.repeat(10_000)]), ['bad', '']);
  const desk = new Desk({ 'job.yaml': job, 'troubled.mjs': troubled, 'in.tsv': rows, 'out.csv': 'before' });
  mkdirSync(join(desk.folder, 'tmp'));
  const running = desk.start(['run', 'job.yaml', '--workers', '2', ...args], { TMPDIR: join(desk.folder, 'tmp') });
  const stuckWorker = () =>
    vi.waitUntil(() => existsSync(join(desk.folder, 'pids')) && Number(desk.read('pids')), patience);
  return { desk, rows, stuckWorker, ...running };
}

test('only the split of a worker that is killed is read again', async () => {
  const { desk, ended } = start('--param', 'trouble=once');
  const { code, stderr } = await ended;
  expect(stderr).toMatch(/Reading .*in\.tsv.* failed, and is tried again\. Its worker process was killed by SIGKILL/);
  expect(stderr).toContain('41 read, 1 rejected, 0 late, 40 written');
  expect([code, desk.read('out.csv'), desk.list('tmp')]).toEqual([0, copied, []]);
  const seen = desk.read('seen').trim().split('\n');
  expect(seen.filter((n) => n === '20')).toHaveLength(2);
  expect(seen.length).toBeLessThan(50);
});

test('a split that kills every worker fails the run, and leaves the previous output', async () => {
  const { desk, ended } = start('--param', 'trouble=always');
  const { code, stderr } = await ended;
  expect(stderr).toMatch(/Error: Reading .* failed 3 times/);
  expect([code, desk.read('out.csv'), desk.list('tmp')]).toEqual([1, 'before', []]);
});

// The workers share the command's output, so it ends only when they have.
test.each(['SIGINT', 'SIGKILL'] as const)(
  '%s leaves no worker and no file, though a function never returns',
  async (signal) => {
    const { desk, child, ended, stuckWorker } = start('--param', 'trouble=hang');
    await stuckWorker();
    child.kill(signal);
    const { stderr } = await ended;
    if (signal === 'SIGINT') expect(stderr).toContain('The job was stopped before its end.');
    expect([desk.read('out.csv'), desk.list('tmp')]).toEqual(['before', []]);
  },
);

test('standard input and output work, and a bad row has its line', async () => {
  const { child, ended, rows } = start('--input', 'numbers=-', '--output', '-');
  child.stdin.end(rows);
  const { stdout, stderr } = await ended;
  expect(stdout).toBe(numbers.map((n) => `{"n":${n}}\n`).join(''));
  expect(stderr).toContain('standard input:42: rejected row');
});

test('explain shows the phases, and a stream takes no --workers', async () => {
  const desk = new Desk({
    'job.yaml': job.replace(/call: \{.*?\}/, 'sql: "select n % 2, avg(n) from numbers group by 1"'),
  });
  expect((await desk.ok('explain', 'job.yaml', '--workers', '3')).stdout).toMatch(
    /3 workers.*Plan.*Read \(a part for each split of numbers\).*the partials of same: avg for each.*Compute.*Publish/s,
  );
  const refused = await desk.weir('explain', 'imdb/top3', '--workers', '2');
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('--workers 2: this is for a BatchJob')]);
});
