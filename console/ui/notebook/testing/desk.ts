import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BrowserContext, Locator, Page } from 'playwright-core';
import { launchChromium } from '../../../../e2e/rig/chromium.ts';
import type { Cell, SavedNotebook } from '../../../server/notebook/api.ts';
import { startTestConsole, type TestConsole } from '../../../server/testing/console.ts';

export const markup = '<img src=x onerror=document.title=1>';

const files = {
  'sales.csv': 'day,shop,Unit Price,order\n2026-03-01,north,2.5,1\n2026-03-02,north,10,2\n2026-03-01,south,9,3\n',
  "odd one's.jsonl": [{ [markup]: markup }, { [markup]: '' }, { [markup]: null }, { [markup]: 'long '.repeat(400) }]
    .map((row) => `${JSON.stringify(row)}\n`)
    .join(''),
};

/** A real console on a folder of files, and a browser that has signed in to it. */
export interface Desk {
  readonly server: TestConsole;
  readonly context: BrowserContext;
  readonly folder: string;
  /** Script errors, breaches of the content security policy, and requests to anywhere else. */
  readonly faults: string[];
  store(title: string, cells: readonly Cell[]): Promise<string>;
  close(): Promise<void>;
}

export async function openDesk(): Promise<Desk> {
  const folder = await mkdtemp(join(tmpdir(), 'weir-notebook-'));
  await Promise.all(Object.entries(files).map(([name, text]) => writeFile(join(folder, name), text)));
  const [browser, server] = await Promise.all([launchChromium(), startTestConsole({ folder })]);
  const context = await browser.newContext({
    baseURL: server.url,
    viewport: { width: 1200, height: 800 },
    timezoneId: 'America/New_York',
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const faults: string[] = [];
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  context.on('request', (request) => request.url().includes(server.url) || faults.push(request.url()));
  context.on('dialog', (dialog) => {
    if (dialog.type() !== 'beforeunload') faults.push(dialog.message());
    void dialog.accept();
  });
  return {
    server,
    context,
    folder,
    faults,
    async store(title, cells) {
      const body = { version: 1, title, cells };
      return (await server.json<SavedNotebook>('/api/notebook/notebooks', { body })).id;
    },
    async close() {
      await browser.close();
      await server.close();
      await rm(folder, { recursive: true });
    },
  };
}

export const cellOf = (page: Page, number: number): Locator =>
  page.getByRole('region', { name: `Cell ${number}`, exact: true });

export const press = (within: Page | Locator, name: string): Promise<void> =>
  within.getByRole('button', { name, exact: true }).first().click();

export async function downloaded(page: Page, start: () => Promise<void>): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent('download'), start()]);
  return download.path();
}
