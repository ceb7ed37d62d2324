import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type { AxeResults } from 'axe-core';
import { type Browser, chromium, type Page } from 'playwright-core';
import { installMissing } from './debian.ts';

const debianChromium = '/usr/bin/chromium';

/** Chromium calls home for updates, time and autofill. It gets no name but localhost, and no proxy to ask instead. */
const offline = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-domain-reliability',
  '--disable-sync',
  '--no-pings',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

/** Debian's Chromium, installed if it is missing, or the one in WEIR_TEST_CHROMIUM. It reaches only loopback. */
export async function launchChromium(): Promise<Browser> {
  const given = process.env.WEIR_TEST_CHROMIUM;
  if (!given) await installMissing({ [debianChromium]: 'chromium' });
  return chromium.launch({ executablePath: given || debianChromium, args: [...offline, '--disable-gpu'] });
}

/** What axe-core finds wrong with the page as it is now, one line for each element. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  // Evaluated, since a strict content security policy refuses a script element.
  if (!(await page.evaluate('"axe" in window'))) {
    await page.evaluate(await readFile(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8'));
  }
  const violations = await page.evaluate<AxeResults['violations']>(
    'axe.run({ resultTypes: ["violations"], preload: false }).then(({ violations }) => violations)',
  );
  return violations.flatMap(({ id, help, nodes }) => nodes.map(({ target }) => `${id}: ${help}: ${target}`));
}
