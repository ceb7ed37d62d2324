import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../rig/chromium.ts';
import { useConsole } from './testing/console.ts';
import { brokers, Kafka } from './testing/kafka.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('console-browser');
const site = useConsole(namespace);
const markup = '<img src=x onerror=alert(1)>';

async function startJob(): Promise<void> {
  const kafka = new Kafka(namespace);
  await kafka.start();
  await Promise.all([kafka.createTopic('clicks', 1), kafka.createTopic('counts', 1)]);
  const click = (second: number): [string, string] => [
    '',
    JSON.stringify({ page: markup, time: new Date(second * 1000) }),
  ];
  await kafka.produce('clicks', [click(1), click(2), ['', '<b>no JSON</b>'], click(3), click(600)]);
  const source = { columns: 'page varchar, time timestamp', eventTime: { column: 'time', idleAfter: 'never' } };
  await namespace.apply(
    job('StreamJob', 'counts', {
      sources: [{ name: 'clicks', kafka: { brokers, topic: 'clicks' }, ...source }],
      steps: [
        { name: 'totals', windows: [{ size: '1m' }], sql: 'select page, count(*) as n from clicks group by page' },
      ],
      sinks: [{ kafka: { brokers, topic: 'counts' } }],
    }),
  );
  await namespace.wait('sj/counts', 'Ready');
}

async function forwardedUrl(): Promise<string> {
  await site.ready();
  const args = ['--namespace', namespace.name, 'port-forward', '--address=127.0.0.1', 'service/trial-console', ':80'];
  const forward = spawn('kubectl', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void forward.kill());
  const [line] = await once(forward.stdout, 'data');
  return `http://localhost:${/127\.0\.0\.1:(\d+)/.exec(String(line))?.[1]}`;
}

test('through a port-forward, a viewer watches a running job, and an editor reads its rows and suspends it', async () => {
  const [url] = await Promise.all([forwardedUrl(), startJob()]);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 } });
  page.setDefaultTimeout(90_000);
  const [faults, addresses] = [[] as string[], [] as string[]];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => void faults.push(dialog.message()));
  page.on('request', (request) => addresses.push(request.url()));
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const open = (name: string) => page.getByRole('link', { name, exact: true }).click();
  const see = (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor();
  const photograph = async (name: string) => {
    const folder = process.env.WEIR_TEST_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `cluster-${name}.png`), fullPage: true });
  };
  const signIn = async (token: string) => {
    await page.getByLabel('Kubernetes token').fill(token);
    await page.keyboard.press('Enter');
  };
  const viewer = await site.tokenFor('viewer', `clusterrole/${site.role('view')}`);
  const editor = await site.tokenFor('editor', `clusterrole/${site.role('edit')}`);

  await page.goto(`${url}/?token=from-a-link`);
  await signIn('wrong');
  await see('Kubernetes does not accept this token');
  await signIn(viewer);
  await open('counts');
  const [worker] = await namespace.podsOf('counts');
  await see(worker.metadata.name);
  await page.locator('canvas').first().waitFor();
  await photograph('job');
  expect(await button('Suspend').count()).toBe(0);
  await open('Results');
  await see('takes the right to create jobs');
  await photograph('refused');

  const stored = JSON.stringify(await page.context().storageState());
  expect(stored).not.toContain(viewer.slice(-20));
  await button('Sign out').click();
  await signIn(editor);
  await page.getByRole('row').filter({ hasText: markup }).getByRole('cell', { name: '3', exact: true }).waitFor();
  await photograph('results');
  await open('Dead letters');
  await see('<b>no JSON</b>');
  await button('Suspend').click();
  await page.getByRole('dialog').getByRole('button', { name: 'Suspend' }).click();
  await button('Resume').waitFor();
  await expect.poll(() => namespace.podsOf('counts'), eventually).toEqual([]);

  await namespace.kubectl('delete', 'serviceaccount/editor');
  await see('Your session has ended.');
  expect(faults).toEqual([]);
  expect(addresses.filter((address) => !address.startsWith(`${url}/`) || address.includes('eyJ'))).toEqual([]);
});
