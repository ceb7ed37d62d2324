import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLink } from '../console/server/testing/console.ts';
import { Desk, type Running } from './testing/weir.ts';

const patience = { timeout: 120_000, interval: 20 };
/** Whatever cluster this machine has is left alone. */
const ownKubeconfig = { KUBECONFIG: 'kubeconfig', KUBERNETES_SERVICE_HOST: '' };

const linkIn = (running: Running, stream: 'stdout' | 'stderr', before = '') =>
  vi.waitUntil(
    () => new RegExp(`${before}(http://\\S+)\n`).exec(running.printed[stream])?.[1],
    patience,
  ) as Promise<string>;

async function kubeconfigOf(status: number): Promise<string> {
  const answer = JSON.stringify({ status: { userInfo: { username: 'ann' } } });
  const server = createServer((_, response) => response.writeHead(status).end(answer)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const cluster = {
    server: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    'insecure-skip-tls-verify': true,
  };
  return JSON.stringify({
    'current-context': 'trial',
    clusters: [{ name: 'trial', cluster }],
    users: [{ name: 'ann', user: { token: 'token-of-ann' } }],
    contexts: [{ name: 'trial', context: { cluster: 'trial', user: 'ann', namespace: 'sales' } }],
  });
}

test.each([
  ['a cluster that answers', 200, { user: 'ann', cluster: { context: 'trial', namespace: 'sales' } }],
  ['one that refuses', 401, { clusterProblem: expect.stringContaining('does not accept your login') }],
])('weir console starts with %s, prints only its link, and ends at Ctrl-C', async (_, status, cluster) => {
  const desk = new Desk({ kubeconfig: await kubeconfigOf(status), 'data/a.csv': 'n\n1\n' });
  const running = desk.start(['console', 'data', '--port', '0'], ownKubeconfig);
  const link = await linkIn(running, 'stdout');
  expect(await (await openLink(link)).json('/api/session')).toEqual({
    signIn: 'link',
    visitor: { ...cluster, folder: expect.stringMatching(/\/data$/), version: expect.any(String) },
  });
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ code: 0, stdout: `${link}\n` });
});

test('weir console does not start without a cluster that was asked for', async () => {
  const desk = new Desk({ kubeconfig: await kubeconfigOf(401) });
  const { code, stdout, stderr } = await desk.start(['console', '--context', 'trial'], ownKubeconfig).ended;
  expect([code, stdout, stderr]).toEqual([1, '', expect.stringContaining('does not accept your login')]);
});

const files = {
  'job.yaml': `
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata: { name: halves }
spec:
  sources: [{ name: numbers, columns: n integer, file: { path: in.csv } }]
  steps: [{ name: half, sql: "select if(n = 13, error('unlucky'), n / 2) as half from numbers order by n" }]
`,
  'in.csv': 'n\n1\n2\nthree\n4\n',
  'unlucky.csv': 'n\n13\n',
};
const run = ['run', 'job.yaml', '--output', '-', '--ui', '--port', '0'];
const stays = 'The console stays up until you press Ctrl-C: ';

test('weir run --ui ends its output as usual, so that a pipe finishes, and stays up until Ctrl-C', async () => {
  const running = new Desk(files).start(run);
  await once(running.child.stdout, 'end');
  expect(running.printed.stdout).toBe('{"half":0.5}\n{"half":1.0}\n{"half":2.0}\n');
  const link = await linkIn(running, 'stderr', stays);
  expect(new URL(link).pathname).toBe('/run');
  expect(await (await openLink(link)).json('/api/session')).toMatchObject({ visitor: { run: 'halves' } });
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('Stopping') });
});

test('weir run --ui shows a run that failed, and then exits with its code', async () => {
  const running = new Desk(files).start([...run, '--input', 'numbers=unlucky.csv']);
  await linkIn(running, 'stderr', stays);
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('unlucky') });
});
