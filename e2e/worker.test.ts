import { expect, it } from 'vitest';
import { freePorts } from './rig/ports.ts';
import { waitUntil } from './rig/wait.ts';
import { Desk, jsonLines, tsv } from './testing/weir.ts';

async function startWorker(kind, changes = {}, files = {}) {
  const spec = {
    sources: [{ name: 'votes', file: { path: 'votes.tsv' }, columns: 'tconst varchar, score integer' }],
    steps: [{ name: 'good', sql: 'select tconst from votes where score > 5' }],
    sinks: [{ file: { path: 'out/good.jsonl' } }],
    ...changes,
  };
  const desk = new Desk({ 'votes.tsv': tsv(['tt1', 9], ['tt2', 1], ['tt3', 'x']), ...files });
  const manifest = { apiVersion: 'weir.dev/v1alpha1', kind, metadata: { name: 'a', namespace: 'b' }, spec };
  desk.write('job.json', JSON.stringify(manifest).replace('DESK', desk.folder));
  const worker = desk.start(['worker'], {
    WEIR_MANIFEST: 'job.json',
    WEIR_TERMINATION_LOG: 'termination.json',
    WEIR_STATUS_HOST: '127.0.0.1',
    WEIR_STATUS_PORT: '0',
    WEIR_SECRETS: 'secrets',
  });
  await waitUntil('the worker has logged its address', 60, () => worker.printed.stdout.includes('\n'));
  const { port } = JSON.parse(worker.printed.stdout.split('\n')[0]).address;
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
  const status = async () => (await get('/status')).json();
  return { ...worker, desk, get, status, termination: () => JSON.parse(desk.read('termination.json')) };
}

const rows = { read: 3, rejected: 1, late: 0, written: 1 };

it('ends a batch with its counts, and keeps dead letters beside the results', async () => {
  const { ended, desk, termination } = await startWorker('BatchJob');
  const { code, stdout } = await ended;
  expect(code).toBe(0);
  expect(termination()).toEqual({ version: 1, outcome: 'done', rows });
  expect(desk.list('out/.weir/dead-letters')).toHaveLength(1);
  expect(jsonLines(stdout).find((line) => line.deadLetter)).toMatchObject({
    level: 'warn',
    deadLetter: { row: 'tt3\tx' },
  });
});

it('stays up and ready when the input of a stream has ended', async () => {
  const { child, ended, get, status, termination } = await startWorker('StreamJob');
  await waitUntil('the worker has finished', 60, async () => (await status()).phase === 'finished');
  expect(await status()).toMatchObject({ version: 1, rows });
  expect((await get('/readyz')).status).toBe(200);
  const metrics = await (await get('/metrics')).text();
  expect(metrics).toContain('weir_rows_read_total 3\n');
  expect(metrics).not.toMatch(/^weir_lag_records/m);
  const { nodes } = await (await get('/plan')).json();
  expect(nodes.map(({ id }) => id)).toEqual(['input:votes', 'votes-read', 'sink:0']);
  child.kill('SIGTERM');
  expect((await ended).code).toBe(0);
  expect(termination().outcome).toBe('done');
});

it('waits for a broker, alive but not ready', async () => {
  const broker = `127.0.0.1:${(await freePorts(1))[0]}`;
  const sources = [
    { name: 'votes', kafka: { brokers: [broker], topic: 'v' }, columns: 'tconst varchar, score integer' },
  ];
  const { child, ended, get, status } = await startWorker('StreamJob', { sources });
  await waitUntil('the worker is waiting', 60, async () => (await status()).phase === 'waiting');
  expect((await status()).message).toContain(broker);
  expect([(await get('/healthz')).status, (await get('/readyz')).status]).toEqual([200, 503]);
  child.kill('SIGTERM');
  expect((await ended).signal).toBeNull();
});

it('says for good what is wrong with its spec', async () => {
  const { ended, termination } = await startWorker('BatchJob', {
    steps: [{ name: 'good', sql: 'select scoer from votes' }],
  });
  expect((await ended).code).toBe(2);
  expect(termination()).toMatchObject({
    outcome: 'failed',
    reason: 'InvalidSpec',
    permanent: true,
    message: expect.stringMatching(/^step "good": .*Did you mean "score"/),
  });
});

it.each([
  ['is refused', 'throw new Error(words)', 'InvalidSpec', ''],
  ['crashes', 'setImmediate(() => Promise.reject(new Error(words))); await new Promise(() => {})', 'InternalError', ''],
  ['fails on a row', '', undefined, 'if (rows.some((row) => row.score === 1)) throw new Error(words);'],
])('says no password when a function prints it and %s', async (_, atLoad, reason, onRows) => {
  const password = 'correct-horse-battery';
  const module = `import { readFileSync } from 'node:fs';
    const words = 'login ' + readFileSync('secrets/db/password') + ' refused';
    console.error({ words });
    ${atLoad};
    export const f = { input: { score: 'integer' }, output: { score: 'integer' }, run(rows) { ${onRows} return rows; } };`;
  const { ended, desk, termination } = await startWorker(
    'BatchJob',
    { steps: [{ name: 'good', call: { module: 'DESK/f.ts', function: 'f' } }] },
    { 'secrets/db/password': password, 'f.ts': module },
  );
  const { stdout, stderr } = await ended;
  expect(termination().reason).toBe(reason);
  expect(jsonLines(stdout).length).toBeGreaterThan(1);
  expect(jsonLines(stderr)).toContainEqual(
    expect.objectContaining({ stream: 'stderr', msg: "{ words: 'login [hidden] refused' }" }),
  );
  const folder = 'out/.weir/dead-letters';
  const stored = reason ? termination().message : desk.read(`${folder}/${desk.list(folder)[0]}`);
  for (const said of [stdout, stderr, stored]) {
    expect(said).toContain('login [hidden] refused');
    expect(said).not.toContain(password);
  }
});
