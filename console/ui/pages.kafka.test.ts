import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { accessibilityFaults, launchChromium } from '../../e2e/rig/chromium.ts';
import { describeKafka, kafkaBroker, uniqueName } from '../../e2e/rig/testing/kafka.ts';
import { Desk } from '../../e2e/testing/weir.ts';
import { createTopic, produce } from '../../runner/connectors/kafka/testing/topics.ts';
import { FakeCluster } from '../server/jobs/testing/fake-cluster.ts';
import { fillShop, markup, stream } from '../server/jobs/testing/shop.ts';
import { startTestConsole } from '../server/testing/console.ts';

const patiently = { timeout: 120_000 };
let browser: Browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** The test fails if the page throws, breaks its content security policy, runs its data or asks another server. */
async function visit(address: string, options?: BrowserContextOptions): Promise<Page> {
  const { origin } = new URL(address);
  const page = await browser.newPage({ baseURL: origin, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(patiently.timeout);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(dialog.message()));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(origin) || faults.push(request.url()));
  onTestFinished(async () => {
    const images = await page.locator('img').count();
    await page.close();
    expect([faults, images]).toEqual([[], 0]);
  });
  await page.goto(address);
  return page;
}

async function openShop() {
  const cluster = new FakeCluster();
  fillShop(cluster);
  const client = await cluster.start();
  const server = await startTestConsole({ client, namespace: 'shop' });
  onTestFinished(async () => {
    await server.close();
    client.close();
    cluster.stop();
  });
  return { cluster, server };
}

const link = (page: Page, name: string | RegExp) => page.getByRole('link', { name, exact: true });
const see = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

it('keeps a deep link through signing in, and acts on a schedule by keyboard', async () => {
  const { cluster, server } = await openShop();
  const page = await visit(`${server.url}/jobs/shop/batch/nightly`, { colorScheme: 'dark' });
  await page.getByLabel('Link or token').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByRole('alert').waitFor();
  await page.getByLabel('Link or token').fill(server.link);
  await page.keyboard.press('Enter');
  await see(page, '3 of 8 splits done');
  await see(page, `No file matches ${markup}.`);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByRole('button', { name: 'Suspend' }).press('Enter');
  await see(page, 'One that is under way finishes.');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.locator('button:focus', { hasText: 'Resume' }).waitFor();
  expect(cluster.get('batchjobs', 'shop', 'nightly')?.spec).toMatchObject({ suspend: true });

  cluster.denied.add('patch batchjobs');
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').getByRole('button', { name: 'Resume' }).click();
  await see(page, 'tester may not patch batchjobs');
  await page.reload();
  await see(page, '3 of 8 splits done');
  expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
});

it('lists, filters and follows jobs, and shows a store, in a narrow window', async () => {
  const { cluster, server } = await openShop();
  const page = await visit(server.link, { viewport: { width: 380, height: 700 } });
  const overflow = () => page.evaluate('document.documentElement.scrollWidth - innerWidth');
  await see(page, `No column ${markup}.`);
  await page.getByLabel('Filter jobs').fill('fresh');
  await see(page, 'No job matches');
  cluster.put(stream('fresh'));
  await link(page, 'fresh').waitFor();
  await page.getByLabel('Filter jobs').fill('');
  await link(page, 'totals').click();
  await see(page, 'Task 2 has 70% of the rows, 2.8 times the mean.');
  await page.getByRole('img', { name: /^Throughput, a line chart\. In: from 100 to 100/ }).waitFor();
  expect([await overflow(), await accessibilityFaults(page)]).toEqual([0, []]);

  await link(page, 'Events').click();
  await page.getByRole('cell', { name: markup, exact: true }).waitFor();

  await link(page, 'Stores').click();
  await link(page, 'catalog').click();
  await see(page, '9 chunks left');
  expect(await page.getByLabel('Drained from catalog-shard-2').getAttribute('value')).toBe('0.64');
  expect(await overflow()).toBe(0);

  await link(page, 'Stores').click();
  await page.getByLabel('Namespace').selectOption('depot');
  await see(page, 'No stores in depot');
  cluster.denied.add('list shardedstores');
  await page.getByRole('button', { name: /^Theme/ }).click({ clickCount: 2 });
  await page.reload();
  await see(page, 'tester may not list shardedstores in the namespace "depot"');
  expect(await page.evaluate('getComputedStyle(document.documentElement).colorScheme')).toBe('dark');
});

describeKafka('weir run --ui', () => {
  it('shows a running stream with its skew, and its rows as text', async () => {
    const [broker, topic] = [kafkaBroker(), uniqueName('orders')];
    await createTopic(broker, topic, 1);
    const order = (shop: string, at: number) => ({ value: JSON.stringify({ shop, amount: 7, at: new Date(at) }) });
    const orders = Array.from({ length: 400 }, (_, n) => order(markup, n));
    await produce(broker, topic, [...orders, { value: `<script>alert(1)</script>` }, order('north', 60_000)]);
    const source = { kafka: { brokers: [broker], topic }, columns: 'shop varchar, amount int, "at" timestamp' };
    const spec = {
      sources: [{ name: 'orders', ...source, eventTime: { column: 'at' } }],
      steps: [
        { name: 'typical', windows: [{ size: '1m' }], sql: 'select shop, median(amount) from orders group by all' },
      ],
    };
    const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', metadata: { name: topic }, spec };
    const desk = new Desk({ 'job.yaml': JSON.stringify(manifest) });
    const { printed, child } = desk.start(['run', 'job.yaml', '--output', '-', '--ui', '--port', '0']);
    await vi.waitFor(() => expect(printed.stderr).toContain('token='), patiently);

    const page = await visit(/http\S+/.exec(printed.stderr)?.[0] ?? '');
    await link(page, 'Results').click();
    await page.getByRole('cell', { name: markup, exact: true }).waitFor();
    await link(page, /^Dead letters/).click();
    await page.getByRole('cell', { name: '<script>alert(1)</script>', exact: true }).waitFor();
    await link(page, 'Overview').click();
    await see(page, /Task \d has 100% of the rows/);
    expect(await page.getByRole('group', { name: 'Graph of the stages' }).innerText()).toContain(`topic ${topic}`);
    expect(await accessibilityFaults(page)).toEqual([]);

    child.kill('SIGKILL');
    await see(page, 'Disconnected');
    await see(page, /Task \d has 100% of the rows/);
  });
});
