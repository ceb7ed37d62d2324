import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { accessibilityFaults } from '../../../e2e/rig/chromium.ts';
import type { Cell, SavedNotebook } from '../../server/notebook/api.ts';
import { cellOf, type Desk, downloaded, markup, openDesk, press } from './testing/desk.ts';

let desk: Desk;
let page: Page;
beforeAll(async () => {
  desk = await openDesk();
  page = await desk.context.newPage();
  await page.goto(desk.server.link);
  await page.getByText('No notebooks yet').waitFor();
});
afterEach(() => void expect(desk.faults.splice(0)).toEqual([]));
afterAll(() => desk.close());

const query = (id: string, sql: string, rest: object = {}): Cell => ({ id, kind: 'sql', sql, ...rest });
const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 30_000, interval: 20 });
const editors = (): Locator => page.getByRole('textbox', { name: /^SQL/ });
const values = (cell: number) => eventually(() => cellOf(page, cell).getByRole('gridcell').allInnerTexts());
const stored = async (id: string) => (await desk.server.json<SavedNotebook>(`/api/notebook/notebooks/${id}`)).notebook;

async function open(title: string, ...cells: Cell[]): Promise<string> {
  const id = await desk.store(title, cells);
  await page.goto(`/notebooks/${id}`);
  await cellOf(page, 1).waitFor();
  return id;
}

async function complete(typed: string, offered: string): Promise<void> {
  await page.keyboard.type(typed);
  await page.getByRole('listbox').getByRole('option').first().filter({ hasText: offered }).click();
}

it('completes names with their quotes, marks an error at its place, and lets Tab leave the editor', async () => {
  await press(page, 'New notebook');
  await editors().waitFor();
  await complete('from sal', 'sales');
  await complete(' select uni', 'Unit Price');
  await complete(', orde', 'bigint');
  await page.keyboard.type(', shoq ');
  expect(await editors().innerText()).toMatch(/^from \S*sales\S* select "Unit Price", "order", shoq $/);
  await page.keyboard.press('Shift+Enter');
  expect(await page.getByRole('alert').innerText()).toContain('shoq');
  expect(await page.locator('.cm-lintRange-error').innerText()).toBe('shoq');
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByRole('button', { name: /^Line 1, column/ }).press('Enter');
  await page.keyboard.insertText('shop');
  await page.keyboard.press('Control+Enter');
  await values(1).toEqual(['2.5', '1', 'north', '10.0', '2', 'north', '9.0', '3', 'south']);
  await page.keyboard.press('Tab');
  expect(await page.locator(':focus').innerText()).toBe('Run');

  await page.getByRole('grid').press('Enter');
  await values(1).toEqual(['2.5', '1', 'north', '9.0', '3', 'south', '10.0', '2', 'north']);
  await page.getByLabel('Title of the notebook').fill('First steps');
  await page.keyboard.press('Control+s');
  await page.waitForURL('**/notebooks/first-steps');
  expect(await page.getByRole('gridcell').count()).toBe(9);
});

it('shows markup in titles, notes, names and values as text, and tells null from empty', async () => {
  await open(markup, { id: 'note', kind: 'text', text: markup }, query('blank', '', { title: markup }));
  await page.getByRole('button', { name: /^Query odd/ }).click();
  await values(2).toEqual([markup, 'empty', 'null', `${'long '.repeat(40)}…`]);
  expect(await page.getByRole('columnheader').innerText()).toContain(markup);
  for (const key of ['Control+End', 'Enter']) await page.getByRole('grid').press(key);
  expect(await page.getByRole('dialog').getByLabel('Value').inputValue()).toBe('long '.repeat(400));
  await page.keyboard.press('Escape');
  await page.getByRole('complementary').getByText(/^odd/).click();
  await page.getByRole('complementary').getByText(markup).waitFor();
  expect([await page.locator('main img:not(.cm-widgetBuffer)').count(), await page.title()]).toEqual([
    0,
    `${markup} · Weir`,
  ]);
});

it('draws only the rows in view, tells that there are more, and charts in a dark and narrow window', async () => {
  const chart = query('chart', `select day, shop, "Unit Price", "order" from 'sales.csv'`, { view: { type: 'line' } });
  await open('Large', query('many', 'select * from range(20000)'), chart);
  await press(page, 'Run all');
  await page.getByText('The query has more than these 10,000 rows').waitFor();
  await page.getByRole('grid').press('Control+End');
  await values(1).toContain('9999');
  expect(await page.getByRole('gridcell').count()).toBeLessThan(30);

  const drawn = () => eventually(() => page.locator('canvas').getAttribute('aria-label'));
  await drawn().toMatch(/line chart\. north: from 2\.5 to 10, last 10\. south: from 9/);
  await page.getByLabel('Across').selectOption('shop');
  await press(cellOf(page, 2), 'Pie chart');
  await page.getByRole('radio', { name: 'order' }).check();
  await drawn().toMatch(/pie chart\. order: from 3 to 3\.$/);

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 320, height: 640 });
  await eventually(() => page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.setViewportSize({ width: 1200, height: 800 });
});

it("runs nothing of someone's notebook until asked, and then cancels and refreshes", async () => {
  const file = join(desk.folder, 'live.csv');
  await writeFile(file, 'n\n1\n');
  const endless = query('endless', 'select sum(hash(range)) from range(10000000000000)');
  await open('Live', query('live', `from 'live.csv'`, { refresh: 1 }), endless);
  await page.getByText('Refreshes once you run it').waitFor();
  await page.getByText('Not run yet').waitFor();
  await press(page, 'Run all');
  await values(1).toEqual(['1']);
  await Promise.all([page.waitForEvent('requestfailed'), press(cellOf(page, 2), 'Cancel')]);
  await cellOf(page, 2).getByText('Cancelled').waitFor();
  await editors().first().fill('half typed');
  await writeFile(file, 'n\n2\n3,too many\n');
  await values(1).toEqual(['2']);
  expect(await cellOf(page, 1).locator('.notice').innerText()).toMatch(/1 row.*live\.csv/s);
  expect(await editors().first().innerText()).toBe('half typed');
  await press(page, 'Download');
  await press(page.getByRole('dialog'), 'Download');
  await page.getByText('Downloaded, without 1 row').waitFor();
});

it('moves, duplicates, deletes and restores cells by keyboard', async () => {
  await open('Order', query('a', 'select 1'), query('b', 'select 2'));
  await cellOf(page, 1).getByLabel('Move down').press('Enter');
  expect(await cellOf(page, 2).locator(':focus').getAttribute('aria-label')).toBe('Move down');
  await cellOf(page, 1).getByLabel('Duplicate').press('Enter');
  await page.keyboard.insertText('0');
  await cellOf(page, 2).getByLabel('Delete the cell').press('Enter');
  expect(await editors().allInnerTexts()).toEqual(['select 2', 'select 1']);
  await page.keyboard.press('Enter');
  expect(await editors().allInnerTexts()).toEqual(['select 2', 'select 20', 'select 1']);
});

it('keeps unsaved work through leaving, an ended session and a conflict', async () => {
  const id = await open('Shared', query('a', 'select 1'));
  await editors().fill("select 'mine'");
  await page.getByRole('navigation').getByText('Notebooks').click();
  await page.getByRole('listitem').filter({ hasText: 'Unsaved changes' }).getByText('Shared').click();
  await page.getByText('Your unsaved changes to this notebook are back').waitFor();

  const base = await stored(id);
  const body = { base, notebook: { ...base, cells: [query('a', "select 'theirs'")] } };
  await desk.server.json(`/api/notebook/notebooks/${id}`, { method: 'PUT', body });
  const cookies = await desk.context.cookies();
  await desk.context.clearCookies();
  await press(page, 'Save');
  await editors().waitFor({ state: 'detached' });
  await desk.context.addCookies(cookies);
  await page.reload();
  await page.getByText('It has been saved since').waitFor();
  await press(page, 'Save');
  await page.getByText('someone else changed the same part').waitFor();
  const both = ["select 'mine'", "select 'theirs'"];
  expect((await editors().allInnerTexts()).sort()).toEqual(both);
  expect((await stored(id)).cells.map((cell) => cell.kind === 'sql' && cell.sql).sort()).toEqual(both);
  expect(await page.evaluate('Object.keys(localStorage).filter((key) => key.endsWith(" shared"))')).toEqual([]);
});

it('gives a result, a manifest and the notebook as files, and imports the notebook again', async () => {
  const cell = query('a', `select shop, count(*) as n from 'sales.csv' group by 1 order by 1`, { title: 'By shop' });
  const id = await open('Files', cell);
  const dialog = page.getByRole('dialog');
  await press(page, 'Run');
  await press(page, 'Download');
  expect(await readFile(await downloaded(page, () => press(dialog, 'Download')), 'utf8')).toMatch(/north,2\s+south,1/);

  await press(page, 'Save as job');
  const manifest = await readFile(await downloaded(page, () => press(dialog, 'Download')), 'utf8');
  expect(manifest).toContain('name: by-shop');
  await press(dialog, 'Copy');
  await eventually(() => page.evaluate('navigator.clipboard.readText()')).toBe(manifest);
  await press(dialog, 'Close');

  await press(page, 'Share');
  expect(await dialog.getByRole('textbox').inputValue()).toBe(`${desk.server.url}/notebooks/${id}`);
  const exported = await downloaded(page, () => press(dialog, 'Export'));
  await press(dialog, 'Close');
  await press(page, 'Delete the notebook');
  await press(dialog, 'Delete');
  await page.locator('[type=file]').setInputFiles(join(desk.folder, 'sales.csv'));
  expect(await page.getByRole('alert').innerText()).toContain('It is not a notebook');
  await page.locator('[type=file]').setInputFiles(exported);
  await page.waitForURL(`**/notebooks/${id}`);
  expect(await stored(id)).toEqual({ version: 1, title: 'Files', cells: [cell] });
});
