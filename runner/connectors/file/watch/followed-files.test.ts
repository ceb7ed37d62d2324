import { appendFileSync, mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { testFolder } from '../../../testing/run.ts';
import { Ledger } from './ledger.ts';
import { OpenFile } from './open-file.ts';
import { csvOf, useFollowers } from './testing/follower.ts';

const follow = useFollowers();
const upTo = (count) => Array.from({ length: count }, (_, id) => id);

function folder(files = {}) {
  const path = testFolder();
  const at = (name) => join(path, name);
  const put = (more) => {
    for (const [name, content] of Object.entries<string | Buffer>(more)) {
      mkdirSync(dirname(at(name)), { recursive: true });
      writeFileSync(at(name), content);
    }
  };
  put(files);
  return { path, at, put };
}

test('each new file is read once, whatever its name and time, also after a restart', async () => {
  const { path, at, put } = folder({ 'm.csv': csvOf(1, 2) });
  const job = await follow({ path });
  expect(await job.after(0)).toEqual([1, 2]);
  put({ 'z.csv': csvOf(4), 'day=1/a.csv.gz': gzipSync(csvOf(3)) });
  utimesSync(at('day=1/a.csv.gz'), 1, 1);
  expect(await job.after(2000)).toEqual([3, 4]);
  await job.restart();
  put({ 'b.jsonl': '{"id":5}\n' });
  expect(await job.after(0)).toEqual([5]);
  expect(await job.next()).toMatchObject({ rows: 0, entries: [], lag: 0 });
});

test('a large file goes in portions, and a crash after or before any commit changes nothing', async () => {
  const lines = upTo(50).flatMap((id) => (id % 20 === 5 ? [id, `bad${id}`] : [id]));
  const { path } = folder({ 'a.csv': csvOf(...lines), 'b.csv': csvOf(50, 51) });
  const job = await follow({ path });
  const orders: string[] = [];
  while (orders.at(-1) !== 'last') {
    const { order, rows } = await job.next(8);
    expect(rows).toBeLessThanOrEqual(8);
    orders.push(order);
    if (orders.length % 2 === 0) job.compact();
    await job.next(5, false);
    await job.restart();
  }
  expect(orders).toEqual([...Array(6).fill('partial'), 'last']);
  expect(job.ids).toEqual(upTo(52));
  expect(job.letters.map(({ raw }) => String(raw))).toEqual(['bad5,row', 'bad25,row', 'bad45,row']);
});

test('the rows of a portion are traced to their files and lines', async () => {
  const { path, at } = folder({ 'a.csv': csvOf(1, 2, 3), 'b.csv': csvOf(4) });
  const job = await follow({ path });
  await job.next(2);
  expect((await job.next(2)).ids).toEqual([3, 4]);
  const found = await job.originals(0, 1);
  expect(found?.get(0)?.origin).toMatchObject({ path: at('a.csv'), line: 4 });
  expect(found?.get(1)?.origin).toMatchObject({ path: at('b.csv'), line: 2 });
});

test('hidden and temporary names and empty files wait, and a glob picks among the others', async () => {
  const names = ['.a.csv', '_b.csv', 'c.csv.tmp', 'd.csv.part', '_staging/e.csv', 'f.csv._COPYING_', '~$g.csv'];
  const { path, at, put } = folder({ ...Object.fromEntries(names.map((name) => [name, csvOf(1)])), 'h.csv': '' });
  const [all, some] = [await follow({ path }), await follow({ path: at('c*.csv') })];
  expect(await all.after(0)).toEqual([]);
  renameSync(at('c.csv.tmp'), at('c.csv'));
  put({ 'h.csv': csvOf(2) });
  expect(await all.after(2000)).toEqual([1, 2]);
  expect(await some.after(2000)).toEqual([1]);
});

test('a file is left alone until it has stopped changing, and time waits for what was there at the start', async () => {
  const { path, at } = folder({ 'a.csv': 'id\n1\n2' });
  const job = await follow({ path, settle: 5000 });
  for (const more of ['2\n', '3\n', '']) {
    expect(await job.next()).toMatchObject({ rows: 0, order: 'partial', lag: 1 });
    if (more) appendFileSync(at('a.csv'), more);
    vi.setSystemTime(Date.now() + 4000);
  }
  expect(await job.after(1000)).toEqual([1, 22, 3]);
});

test('a file that changes after it was read is reported once, and not read again', async () => {
  const { path, at } = folder({ 'a.csv': csvOf(1) });
  const job = await follow({ path });
  await job.after(0);
  appendFileSync(at('a.csv'), '2,row\n');
  expect(await job.after(2000)).toEqual([]);
  await job.restart();
  expect(await job.after(2000)).toEqual([]);
  expect(job.letters).toMatchObject([{ origin: { path: at('a.csv') }, cause: expect.stringMatching(/has changed/) }]);
});

test('a file that is renamed, rotated or away for a moment is not new, but another under its name is', async () => {
  const { path, at, put } = folder({ 'a.log': csvOf(1), 'b.csv': csvOf(2), 'c.csv': csvOf(3) });
  const job = await follow({ path });
  await job.after(0);
  renameSync(at('a.log'), at('a.log.1'));
  put({ 'a.log': csvOf(10) });
  renameSync(at('b.csv'), at('.b.csv'));
  rmSync(at('c.csv'));
  expect(await job.after(2000)).toEqual([10]);
  await job.restart();
  renameSync(at('.b.csv'), at('b.csv'));
  put({ 'c.csv': csvOf(30) });
  expect(await job.after(2000)).toEqual([30]);
  expect(job.letters).toEqual([]);
});

test.each([
  ['grows', (file) => appendFileSync(file, '2,row\n'), [1, 2]],
  ['goes', (file) => rmSync(file), []],
])('a file that %s while it is loaded gives nothing until the next look', async (_, meddle, ids) => {
  const { path, at } = folder({ 'a.csv': csvOf(1) });
  const job = await follow({ path });
  const spy = vi.spyOn(OpenFile.prototype, 'load').mockImplementationOnce(function (this: OpenFile, ...all) {
    spy.mockRestore();
    meddle(at('a.csv'));
    return this.load(...all);
  });
  expect((await job.next()).ids).toEqual([]);
  expect(await job.after(2000)).toEqual(ids);
  expect(job.letters).toEqual([]);
});

test.each([
  ['changed', (file) => appendFileSync(file, '9,row\n')],
  ['was removed', (file) => rmSync(file)],
])('a file that %s in the middle is finished, unless the worker is lost too', async (what, meddle) => {
  const { path, at } = folder({ 'a.csv': csvOf(1, 2, 3) });
  const [steady, crashed] = [await follow({ path }), await follow({ path })];
  await steady.next(2);
  await crashed.next(2);
  meddle(at('a.csv'));
  expect(await steady.after(0)).toEqual([3]);
  await crashed.restart();
  expect(await crashed.next()).toMatchObject({ rows: 0, order: 'last' });
  expect(await crashed.after(2000)).toEqual([]);
  expect(crashed.letters).toMatchObject([{ cause: expect.stringMatching(`it ${what} .* first 2 of its 3 rows`) }]);
});

test('a job whose columns change in the middle of a file does not guess where it was', async () => {
  const job = await follow(folder({ 'a.csv': csvOf(1, 2, 3, 4) }));
  await job.next(2);
  await job.restart({ columns: 'id integer check (id > 1)' });
  await expect(job.next()).rejects.toMatchObject({ reason: 'StateIncompatible', permanent: true });
});

test('a file that cannot be read gives one letter and no rows, and is read once it is mended', async () => {
  const whole = gzipSync(csvOf(...upTo(500)));
  const { path, at, put } = folder({ 'a.csv.gz': whole.subarray(0, -20), 'b.csv': csvOf(-1) });
  const job = await follow({ path });
  expect(await job.after(0)).toEqual([-1]);
  await job.restart();
  expect(await job.after(0)).toEqual([]);
  expect(job.letters).toMatchObject([{ origin: { path: at('a.csv.gz') }, cause: expect.stringMatching(/truncated/) }]);
  await expect((await follow({ path }, { maxRejected: 0 })).next()).rejects.toMatchObject({ reason: 'UnreadableFile' });
  put({ 'a.csv.gz': whole });
  expect(await job.after(2000)).toEqual(upTo(500));
});

test('a few bad rows do not stop the job, and a file that is mostly bad does', async () => {
  const { path, put } = folder({ 'a.csv': csvOf('x', 'y', 1) });
  const job = await follow({ path });
  expect(await job.after(0)).toEqual([1]);
  expect(job.letters).toHaveLength(2);
  put({ 'b.csv': csvOf(...Array(60).fill('x')) });
  await expect(job.after(2000)).rejects.toMatchObject({ reason: 'TooManyRejected' });
});

test('startFrom passes over files only at the first start', async () => {
  const { path, at, put } = folder({ 'old.csv': csvOf(1), 'new.csv': csvOf(2) });
  utimesSync(at('old.csv'), 1000, 1000);
  const latest = await follow({ path }, { startFrom: 'latest' });
  expect(await latest.after(0)).toEqual([]);
  expect(await (await follow({ path }, { startFrom: 2_000_000 })).after(0)).toEqual([2]);
  await latest.restart();
  put({ 'newer.csv': csvOf(3) });
  expect(await latest.after(0)).toEqual([3]);
});

test('the journal forgets files that stay gone, but not while their whole folder is away', async () => {
  const { at } = folder({ 'in/a.csv': csvOf(1), 'in/b.csv': csvOf(2) });
  const job = await follow({ path: at('in') });
  await job.after(0);
  renameSync(at('in'), at('away'));
  for (const ms of [2000, 3_600_000]) await job.after(ms);
  expect(job.warnings).toEqual([expect.stringMatching(/nothing at .*in yet/)]);
  rmSync(at('away/a.csv'));
  renameSync(at('away'), at('in'));
  for (const ms of [2000, 600_000]) expect(await job.after(ms)).toEqual([]);
  expect([...new Ledger('things', job.compact()).files.keys()]).toEqual([at('in/b.csv')]);
});

test('a long list of files is cut into entries that fit a record, and a newer format is refused', () => {
  const ledger = new Ledger('things', []);
  for (const id of upTo(5000)) ledger.set(`/data/${'x'.repeat(200)}${id}`, { outcome: 'read', stamp: '1' });
  const entries = ledger.advance({ held: false });
  expect(Math.max(...entries.map(({ length }) => length))).toBeLessThan(110_000);
  expect(new Ledger('things', entries).files).toEqual(ledger.files);
  expect(() => new Ledger('things', ['{"version":2,"files":[]}'])).toThrow(/newer version/);
});
