import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startTestConsole } from '../testing/console.ts';
import { Downloads } from './downloads.ts';
import { type Limits, limitsOf, mebibyte } from './limits.ts';
import { ProcessPool } from './processes/pool.ts';
import type { QueryProcess } from './processes/query-process.ts';
import { Turns } from './processes/turns.ts';
import { notebookRoutes } from './routes.ts';
import { variablesFor } from './sources/access.ts';
import { ask, folderWith, rowsOf } from './testing/notebook.ts';

const endless = 'select sum(hash(range)) from range(1_000_000_000_000_000)';
const never = new AbortController().signal;
const patiently = { timeout: 60_000 };

function poolWith(limits: Partial<Limits>, environment = {}): ProcessPool {
  const pool = new ProcessPool({ limits: { ...limitsOf({}, 8192 * mebibyte), ...limits }, environment });
  onTestFinished(() => pool.close());
  return pool;
}

const run = (process: QueryProcess, sql: string) => process.ask('rows', { sql, inputs: [], most: 1 });

function exists(pid: number | undefined): boolean {
  try {
    return process.kill(pid ?? Number.NaN, 0);
  } catch {
    return false;
  }
}

describe('a query is killed, and its files are removed,', () => {
  it.each([
    ['time limit of 1s', { milliseconds: 1000 }, endless],
    // DuckDB does not count the values that an expression makes.
    [
      'memory limit of 300 MiB',
      { memoryBytes: 300 * mebibyte },
      "select md5(repeat('x', 900_000_000 + range)) from range(1)",
    ],
    [
      '8 MiB in temporary files',
      { memoryBytes: 350 * mebibyte, diskBytes: 8 * mebibyte },
      "select lag(t) over (order by t) from (select range || repeat('x', 2000) as t from range(1_000_000_000))",
    ],
  ])('at its %s', async (message, limits, sql) => {
    let lent: QueryProcess | undefined;
    const answer = poolWith(limits).use({}, never, (process) => {
      lent = process;
      return run(process, sql);
    });
    await expect(answer).rejects.toMatchObject({ reason: 'limit', message: expect.stringContaining(message) });
    expect([exists(lent?.pid), existsSync(lent?.folder ?? '.')]).toEqual([false, false]);
  });

  it('when its request is given up, and the next one runs', async () => {
    const folder = folderWith({});
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const user = await startTestConsole({ folder, routes: [notebookRoutes] });
    onTestFinished(() => user.close());
    await rowsOf(user, 'select 1');
    const pid = Number(execFileSync('pgrep', ['-n', '-P', String(process.pid), '-f', 'weir.js queries']));
    const cpuTime = () => String(execFileSync('ps', ['-o', 'time=', '-p', String(pid)]));
    const [cancel, before] = [new AbortController(), cpuTime()];
    const answer = ask(user, endless, cancel.signal).catch((error) => error.name);
    await expect.poll(cpuTime, patiently).not.toBe(before);
    cancel.abort();
    expect(await answer).toBe('AbortError');
    await expect.poll(() => exists(pid), { timeout: 30_000 }).toBe(false);
    expect(await rowsOf(user, 'select 2')).toEqual([['2']]);
  });
});

describe('a process', () => {
  it("serves one session only, and has none of the console's variables", async () => {
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'private');
    const pool = poolWith({}, process.env);
    const [first, second] = [{}, {}];
    const pidOf = (asker: object) => pool.use(asker, never, async ({ pid }) => pid);
    const pid = await pidOf(first);
    expect([await pidOf(first), (await pidOf(second)) === pid]).toEqual([pid, false]);
    if (process.platform === 'linux') expect(readFileSync(`/proc/${pid}/environ`, 'utf8')).not.toMatch(/private|HOME=/);
    await pool.close();
    expect(exists(pid)).toBe(false);
  });

  it('is given only the logins of the place that it reads', () => {
    const all = {
      WEIR_KAFKA_PASSWORD: 'k',
      WEIR_MONGODB_PASSWORD: 'm',
      WEIR_SECRET_A_B: 's',
      AWS_REGION: 'r',
      TOKEN: 't',
    };
    const topic = { kind: 'kafka', brokers: [], topic: 'a' } as const;
    expect(variablesFor({ ...topic, brokers: [], fromEnvironment: true }, all)).toEqual({ WEIR_KAFKA_PASSWORD: 'k' });
    expect(variablesFor({ ...topic, brokers: [], secret: 'a' }, all)).toEqual({ WEIR_SECRET_A_B: 's' });
    expect(variablesFor({ kind: 'file', path: 's3://a/b' }, all)).toEqual({ AWS_REGION: 'r' });
    expect(variablesFor({ kind: 'file', path: '/a.csv' }, all)).toEqual({});
  });
});

it('queries take turns, users alternate, and a backlog is bounded', async () => {
  const turns = new Turns({ atOnce: 1, waiting: 2 });
  const started: string[] = [];
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  const queue = (name: string, signal = never) =>
    turns.during(name[0] ?? '', signal, async () => {
      started.push(name);
      await held;
    });
  const leaving = new AbortController();
  const [left, ...all] = [queue('a1'), queue('a2'), queue('a3'), queue('b1'), queue('b2', leaving.signal)].reverse();
  await expect(queue('a4')).rejects.toMatchObject({ reason: 'busy' });
  leaving.abort(new Error('left'));
  await expect(left).rejects.toThrow('left');
  expect(started).toEqual(['a1']);
  release();
  await Promise.all(all);
  expect(started).toEqual(['a1', 'b1', 'a2', 'a3']);
});

it('downloads that are not fetched are bounded, for each user and in all', async () => {
  const folder = folderWith({ 'a.csv': '0123456789' });
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const downloads = new Downloads(45);
  const hold = async (user: string) => (await downloads.hold(user, await open(`${folder}/a.csv`))).stream;
  const held = [await hold('a'), await hold('a'), await hold('a')];
  await expect(hold('a')).rejects.toMatchObject({ reason: 'busy' });
  held.push(await hold('b'));
  await expect(hold('c')).rejects.toMatchObject({ reason: 'busy' });
  await Promise.all(held.map((stream) => once(stream.destroy(), 'close')));
  expect(await text(await hold('a'))).toBe('0123456789');
});

it('the limits fit all queries into the memory that there is', () => {
  const fitted = [512, 2048, 65_536].map((size) => limitsOf({}, size * mebibyte));
  expect(fitted.map(({ memoryBytes, atOnce }) => [memoryBytes / mebibyte, atOnce])).toEqual([
    [256, 1],
    [832, 2],
    [1024, 4],
  ]);
  const given = { WEIR_QUERY_TIME: '5m', WEIR_QUERY_MEMORY: '1.5Gi', WEIR_QUERY_DISK: '1G' };
  expect(limitsOf(given, 2048 * mebibyte)).toMatchObject({
    milliseconds: 300_000,
    memoryBytes: 1536 * mebibyte,
    diskBytes: 1e9,
    atOnce: 1,
  });
  expect(() => limitsOf({ WEIR_QUERY_TIME: '60' }, 0)).toThrow('WEIR_QUERY_TIME is "60". Set it to a duration');
  expect(() => limitsOf({ WEIR_QUERY_MEMORY: '1Mi' }, 0)).toThrow('at least 256Mi');
});
