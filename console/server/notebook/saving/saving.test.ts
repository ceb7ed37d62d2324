import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { listOf, scriptedCluster } from '../../../../cli/cluster/testing/scripted-cluster.ts';
import { startTestConsole, type TestConsole } from '../../testing/console.ts';
import type { Cell, Notebook, NotebookList, SaveAnswer, SavedNotebook } from '../api.ts';
import { notebookRoutes } from '../routes.ts';
import { folderWith } from '../testing/notebook.ts';
import { ClusterShelf } from './cluster-shelf.ts';
import { NotebookFormat } from './format.ts';
import { Library } from './library.ts';
import { merge } from './merge.ts';

/** `a1 b2` is the cell `a` with the query `1`, and then the cell `b`. */
const book = (cells: string, title = 'Book'): Notebook => ({
  version: 1,
  title,
  cells: (cells.match(/\S+/g) ?? []).map((cell): Cell => ({ id: cell.slice(0, -1), kind: 'sql', sql: cell.slice(-1) })),
});

describe('two versions of a notebook', () => {
  it.each([
    ['changes to different cells', 'a2 b1 c1', 'a1 b1 c3', 'a2 b1 c3', 0],
    ['the same change', 'a2 b1 c1', 'a2 b1 c1', 'a2 b1 c1', 0],
    ['different changes to one cell', 'a2 b1 c1', 'a3 b1 c1', 'a2 a-23 b1 c1', 1],
    ['new cells', 'x1 a1 b1 c1 y1', 'a1 z1 b1 c1 w1', 'x1 a1 z1 b1 c1 y1 w1', 0],
    ['removed cells', 'b1 c1', 'a1 b1', 'b1', 0],
    ['a change to a removed cell', 'b1 c2', 'a3 b1', 'a3 b1 c2', 2],
    ['my move and their change', 'c1 a1 b1', 'a1 b3 x1 c1', 'c1 a1 b3 x1', 0],
    ['their move and my change', 'a2 b1 c1', 'c1 b1 a1', 'c1 b1 a2', 0],
  ])('are merged after %s', (_, mine, theirs, expected, conflicts) => {
    const merged = merge(book('a1 b1 c1'), book(mine), book(theirs));
    expect([merged.notebook, merged.conflicts.length]).toEqual([book(expected), conflicts]);
  });

  it("keep one's query and the other's chart and title", () => {
    const withChart = (sql: string): Notebook => ({
      ...book('', 'New'),
      cells: [{ id: 'a', kind: 'sql', sql, view: { type: 'pie' } }],
    });
    expect(merge(book('a1'), book('a2'), withChart('1'))).toEqual({ notebook: withChart('2'), conflicts: [] });
  });
});

describe('notebooks in a folder', () => {
  const recorded = readFileSync(new URL('../testing/version-1.notebook.yaml', import.meta.url), 'utf8');
  const folder = folderWith({
    'notebooks/sales.notebook.yaml': recorded,
    'notebooks/later.notebook.yaml': 'version: 2\npages: []\n',
    'notebooks/torn.notebook.yaml': 'version: 1\ntitle: [',
    'outside.notebook.yaml': recorded,
  });
  const root = '/api/notebook/notebooks';
  let [one, other] = [] as TestConsole[];
  beforeAll(async () => {
    [one, other] = await Promise.all([1, 2].map(() => startTestConsole({ folder, routes: [notebookRoutes] })));
  });
  afterAll(async () => {
    await Promise.all([one.close(), other.close()]);
    rmSync(folder, { recursive: true });
  });
  const save = (user: TestConsole, id: string, base: Notebook, notebook: Notebook) =>
    user.json<SaveAnswer>(`${root}/${id}`, { method: 'PUT', body: { base, notebook } });

  it('open in the recorded format, and are written back the same', async () => {
    const { notebook } = await one.json<SavedNotebook>(`${root}/sales`);
    expect(notebook.cells[1]).toMatchObject({ view: { type: 'bar', y: ['total'] }, refresh: 30 });
    await save(one, 'sales', notebook, notebook);
    expect(readFileSync(join(folder, 'notebooks/sales.notebook.yaml'), 'utf8')).toBe(recorded);
  });

  it('are listed with what is wrong, and one of a later version is not overwritten', async () => {
    const { notebooks } = await one.json<NotebookList>(root);
    expect(notebooks.map(({ id, problem }) => [id, problem])).toEqual([
      ['later', expect.stringContaining('Upgrade Weir')],
      ['sales', undefined],
      ['torn', expect.stringContaining('line 2')],
      ['hotel-sentiment', undefined],
    ]);
    await expect(save(one, 'later', book(''), book('a1'))).rejects.toThrow('Upgrade Weir');
  });

  it('lose nothing when many save at once, from two consoles', async () => {
    const created = await Promise.all([one, other].map((user) => user.json<SavedNotebook>(root, { body: book('a1') })));
    expect(created.map(({ id }) => id).sort()).toEqual(['book', 'book-2']);
    const added = [...'bcdefghi'];
    await Promise.all(added.map((id, index) => save(index % 2 ? one : other, 'book', book('a1'), book(`a1 ${id}1`))));
    const { notebook } = await one.json<SavedNotebook>(`${root}/book`);
    expect(notebook.cells.map(({ id }) => id).sort()).toEqual(['a', ...added]);
    expect(readdirSync(join(folder, 'notebooks')).filter((name) => name.startsWith('.'))).toEqual([]);
  });

  it('are deleted only as they were seen, and come back with a later save, past an abandoned lock', async () => {
    const { id, revision } = await one.json<SavedNotebook>(root, { body: book('a1', 'Short life') });
    const next = await save(other, id, book('a1'), book('a2'));
    const remove = async (seen: string) =>
      (await one.fetch(`${root}/${id}?revision=${seen}`, { method: 'DELETE' })).status;
    expect([await remove(revision), await remove(next.revision), await remove(next.revision)]).toEqual([409, 204, 404]);
    writeFileSync(join(folder, `notebooks/.${id}.lock`), '');
    utimesSync(join(folder, `notebooks/.${id}.lock`), 0, 0);
    expect((await save(other, id, book('a2'), book('a2 b1'))).notebook).toEqual(book('a2 b1'));
  });

  it('hold no results and no passwords', async () => {
    const create = (cell: object) =>
      one.json(root, { body: { ...book(''), cells: [{ id: 'a', kind: 'sql', sql: '', ...cell }] } });
    await expect(create({ rows: [['1']] })).rejects.toThrow(/422.*cells.0.*"rows"/);
    await expect(create({ sql: "from 'mongodb://app:hunter2@db/a'" })).rejects.toThrow('Take the password out');
    await expect(one.json(root, { body: book('a1 a2') })).rejects.toThrow('Two cells have the id "a"');
  });

  it('are not reached through a path or a link, and the ready one is only copied', async () => {
    symlinkSync(join(folder, 'outside.notebook.yaml'), join(folder, 'notebooks/linked.notebook.yaml'));
    mkdirSync(join(folder, 'notebooks/folder.notebook.yaml'));
    await expect(one.json(`${root}/..%2Foutside`)).rejects.toThrow('404');
    await expect(save(one, '..%2Foutside', book(''), book('a1'))).rejects.toThrow('404');
    await expect(one.json(`${root}/linked`)).rejects.toThrow('is a link');
    await expect(one.json(`${root}/folder`)).rejects.toThrow('no ordinary file');
    const { notebook } = await one.json<SavedNotebook>(`${root}/hotel-sentiment`);
    await expect(save(one, 'hotel-sentiment', notebook, notebook)).rejects.toThrow('Save a copy');
    expect(await one.json(root, { body: notebook })).toMatchObject({ id: 'hotel-sentiment-2', ready: false });
  });
});

describe('notebooks in ConfigMaps', () => {
  const format = new NotebookFormat();
  const configMap = (cells: string, resourceVersion: string, labels: object = { 'weir.dev/notebook': 'true' }) => ({
    metadata: { name: 'weir-notebook-book', resourceVersion, labels },
    data: { 'notebook.yaml': format.write(book(cells)) },
  });

  it('are merged again when someone saves between the reading and the writing', async () => {
    const states = [configMap('a1', '1'), configMap('a1 b1', '2')];
    const client = await scriptedCluster((_, body) => {
      if (!body) return [200, states.shift() ?? {}];
      return JSON.parse(body).metadata.resourceVersion === '2' ? [200, body] : [409, { message: 'modified' }];
    });
    const saved = await new Library(new ClusterShelf(client, 'shop'), format).save('book', {
      base: book('a1'),
      notebook: book('a2'),
    });
    expect(saved).toMatchObject({ notebook: book('a2 b1'), merged: true });
  });

  it('are not deleted when someone saves between the reading and the deleting', async () => {
    const client = await scriptedCluster((_, body) => {
      if (!body) return [200, configMap('a1', '1')];
      return JSON.parse(body).preconditions.resourceVersion === '1' ? [409, { message: 'modified' }] : [200, {}];
    });
    expect(await new ClusterShelf(client, 'shop').remove('book', '1')).toBe(false);
  });

  it('are not parsed if they are larger than a notebook can be', () => {
    expect(() => format.read('['.repeat(500_000))).toThrow('can take 400 KiB');
  });

  it('leave a ConfigMap without the label alone', async () => {
    const foreign = configMap('a1', '1', {});
    const client = await scriptedCluster(({ search }) => (search ? listOf([foreign]) : [200, foreign]));
    const library = new Library(new ClusterShelf(client, 'shop'), format);
    await expect(library.remove('book')).rejects.toThrow('There is no notebook');
    expect((await library.list()).notebooks).toHaveLength(1);
  });
});
