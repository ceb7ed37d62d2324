import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scriptedServer } from '../testing/scripted-server.ts';
import { podAccess } from './config.ts';

const get = { method: 'GET', path: '/' } as const;

test('a throttled request is repeated, and it and the others wait as long as the server says', async () => {
  const times: number[] = [];
  const { client } = await scriptedServer(
    ({ response }) => {
      const first = times.push(performance.now()) === 1;
      response.writeHead(first ? 429 : 200, { 'retry-after': '2' }).end('{}');
    },
    { onAnswer: (_, status) => status === 429 && setImmediate(() => client.send(get)) },
  );
  await client.send(get);
  await expect.poll(() => times.length).toBe(3);
  expect(Math.min(times[1], times[2]) - times[0]).toBeGreaterThanOrEqual(2000);
});

test("beyond a second's worth, requests go at the set rate", async () => {
  const { client } = await scriptedServer(({ response }) => response.end('{}'), { requestsPerSecond: 40 });
  const began = performance.now();
  await Promise.all(Array.from({ length: 61 }, () => client.send(get)));
  expect(performance.now() - began).toBeGreaterThanOrEqual(500);
});

test('a request that was waiting for a connection is kept back once sending is forbidden', async () => {
  const held: ServerResponse[] = [];
  let allowed = true;
  const beforeSending = () => expect(allowed).toBe(true);
  const { client } = await scriptedServer(({ response }) => (allowed ? held.push(response) : response.end('{}')), {
    beforeSending,
  });
  const results = Promise.allSettled(Array.from({ length: 40 }, () => client.send(get)));
  await expect.poll(() => held.length, { timeout: 60_000 }).toBe(32);
  allowed = false;
  for (const response of held) response.end('{}');
  expect((await results).filter(({ status }) => status === 'rejected')).toHaveLength(8);
});

test("a pod's token is read again after it has been rotated", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'weir-token-'));
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers() && rm(folder, { recursive: true }));
  await writeFile(join(folder, 'ca.crt'), 'authority');
  const access = podAccess({ KUBERNETES_SERVICE_HOST: '::1', KUBERNETES_SERVICE_PORT: '6443' }, folder);
  expect(access.getCurrentCluster()?.server).toBe('https://[::1]:6443');
  for (const token of ['first', 'second']) {
    await writeFile(join(folder, 'token'), `${token}\n`);
    const options = {};
    await access.applyToHTTPSOptions(options);
    expect(options).toEqual({ ca: 'authority', headers: { authorization: `Bearer ${token}` } });
    vi.advanceTimersByTime(61_000);
  }
});
