import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { afterAll, afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { keyHeader } from '../api.ts';
import { startSharedConsole } from '../start.ts';
import { signIn, visitorWith } from '../testing/console.ts';
import { makePublicFolder, probeRoutes, rawRequest } from '../testing/probes.ts';
import { confirmEveryMs } from './session.ts';

const publicFolder = makePublicFolder();
afterAll(() => rmSync(publicFolder, { recursive: true }));
afterEach(() => void vi.useRealTimers());

const ann = 'system:serviceaccount:sales:ann';
const hour = 3_600_000;
const passTime = (ms: number) => void vi.setSystemTime(Date.now() + ms);
const tokenUntil = (ms: number) => `head.${Buffer.from(JSON.stringify({ exp: ms / 1000 })).toString('base64url')}.sign`;

/** A console before a stand-in for the API server, which can be made to do what a real one does only if misconfigured. */
async function startBoth(proxies: string[] = []) {
  const api = {
    users: new Map([
      ['token-of-ann', ann],
      ['token-of-bob', 'bob@example.com'],
    ]),
    strangers: 401 as number | 'anonymous',
    isDown: false,
    asked: [] as string[],
  };
  const server = createServer(({ url = '', headers }, response) => {
    api.asked.push(url);
    const user = api.users.get(headers.authorization?.replace('Bearer ', '') ?? '');
    if (api.isDown) return void response.writeHead(503).end('{}');
    if (!user && api.strangers !== 'anonymous') return void response.writeHead(api.strangers).end('{}');
    const userInfo = user ? { username: user } : { username: 'system:anonymous', groups: ['system:unauthenticated'] };
    const pods = { metadata: {}, items: [{ metadata: { name: `${url} for ${user}` } }] };
    response.end(JSON.stringify(url.endsWith('/selfsubjectreviews') ? { status: { userInfo } } : pods));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const logged: string[] = [];
  const { port, close } = await startSharedConsole({
    setting: { inputs: {}, packFolders: [] },
    apiServer: async () => ({ server: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }),
    log: pino({ level: 'trace' }, { write: (line) => void logged.push(line) }),
    ...{ host: '127.0.0.1', port: 0, routes: [probeRoutes], publicFolder, proxies },
  });
  onTestFinished(async () => {
    await close();
    server.close().closeAllConnections();
  });
  const url = `http://127.0.0.1:${port}`;
  const attempt = (token: string, headers: Record<string, string> = {}) =>
    rawRequest(url, '/api/session', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ token }),
    });
  return { api, url, logged, attempt };
}

it("acts for each user with that user's token, and starts a service account in its own namespace", async () => {
  const { url } = await startBoth();
  const [first, second] = [await signIn(url, ' Bearer token-of-ann\n'), await signIn(url, 'token-of-bob')];
  expect(await first.json('/api/session')).toMatchObject({ visitor: { user: ann, cluster: { namespace: 'sales' } } });
  expect(await Promise.all([first, second, first].map((visitor) => visitor.json('/api/probe/pods')))).toEqual([
    [`/api/v1/namespaces/sales/pods?limit=500 for ${ann}`],
    ['/api/v1/namespaces/default/pods?limit=500 for bob@example.com'],
    [`/api/v1/namespaces/sales/pods?limit=500 for ${ann}`],
  ]);
  const stranger = visitorWith(url, { authorization: 'Bearer token-of-ann' });
  await expect(stranger.json('/api/probe/pods?token=token-of-ann')).rejects.toThrow('401 SignedOut');
  expect(await stranger.json('/api/session')).toEqual({ signIn: 'kubernetes' });
  expect([(await stranger.fetch('/')).status, (await stranger.fetch('/healthz')).status]).toEqual([200, 200]);
});

it.each([401, 403, 'anonymous'] as const)('refuses a token that the API server answers with %s', async (strangers) => {
  const { api, url } = await startBoth();
  api.strangers = strangers;
  await expect(signIn(url, 'unknown')).rejects.toThrow('401 WrongToken: Kubernetes does not accept this token.');
});

it('sends on nothing that cannot be a token', async () => {
  const { api, url } = await startBoth();
  for (const token of ['', ' ', 'two words', 'a\r\nImpersonate-User: admin', 'tökén']) {
    await expect(signIn(url, token)).rejects.toThrow('401 WrongToken: A token is one word');
  }
  expect(api.asked).toEqual([]);
});

it('ends a session at sign-out, with its live answers, and leaves the others', async () => {
  const { url } = await startBoth();
  const [leaving, staying] = [await signIn(url, 'token-of-ann'), await signIn(url, 'token-of-ann')];
  const values = leaving.follow('/api/probe/live');
  await values.next();
  await leaving.fetch('/api/session', { method: 'DELETE', headers: { [keyHeader]: '' } });
  expect(await leaving.json('/api/probe')).toEqual({ user: ann });

  await leaving.fetch('/api/session', { method: 'DELETE' });
  await expect(values.next()).rejects.toThrow('401 SignedOut');
  await expect(leaving.json('/api/probe')).rejects.toThrow('401 SignedOut');
  expect(await staying.json('/api/probe')).toEqual({ user: ann });
});

it('ends the sessions of a revoked token: at the first refusal, and also those that only listen', async () => {
  const { api, url } = await startBoth();
  const open = () => signIn(url, 'token-of-ann');
  const [asking, later, listening] = [await open(), await open(), await open()];
  const values = listening.follow('/api/probe/live');
  await values.next();
  api.users.delete('token-of-ann');
  await expect(asking.json('/api/probe/pods')).rejects.toThrow('401 SignedOut');
  passTime(confirmEveryMs);
  await expect(later.json('/api/probe')).rejects.toThrow('401 SignedOut');
  await expect(values.next()).rejects.toThrow('401 SignedOut');
});

it('ends a session when its token expires, after an idle hour, and after twelve hours', async () => {
  const { api, url } = await startBoth();
  const brief = tokenUntil(Date.now() + hour / 4);
  api.users.set(brief, ann);
  const [expiring, idle, busy] = [
    await signIn(url, brief),
    await signIn(url, 'token-of-ann'),
    await signIn(url, 'token-of-ann'),
  ];
  const statuses = (...visitors: (typeof busy)[]) =>
    Promise.all(visitors.map(async (visitor) => (await visitor.fetch('/api/probe')).status));
  passTime(hour / 2);
  expect(await statuses(expiring, busy)).toEqual([401, 200]);
  await expect(signIn(url, brief)).rejects.toThrow('401 WrongToken');
  for (let halves = 2; halves < 24; halves++) {
    passTime(hour / 2);
    expect(await statuses(busy)).toEqual([200]);
    if (halves === 2) expect(await statuses(idle)).toEqual([401]);
  }
  passTime(hour / 2);
  expect(await statuses(busy)).toEqual([401]);
});

it('serves nothing while a token cannot be confirmed, and keeps the session for afterwards', async () => {
  const { api, url } = await startBoth();
  const visitor = await signIn(url, 'token-of-ann');
  api.isDown = true;
  passTime(confirmEveryMs);
  await expect(visitor.json('/api/probe')).rejects.toThrow('502 ClusterFailed');
  await expect(signIn(url, 'token-of-bob')).rejects.toThrow('502 ClusterFailed');
  api.isDown = false;
  expect(await visitor.json('/api/probe')).toEqual({ user: ann });
});

it("limits failed sign-ins, also those that come at once, and not a user's good ones or sessions", async () => {
  const { api, url, attempt } = await startBoth();
  const oldest = await signIn(url, 'token-of-ann');
  const other = await signIn(url, 'token-of-bob');
  for (let count = 0; count < 20; count++) await signIn(url, 'token-of-ann');
  await expect(oldest.json('/api/probe')).rejects.toThrow('401 SignedOut');

  api.asked = [];
  const guesses = Array.from({ length: 15 }, (_, n) => attempt(`wrong-${n}`, { 'x-forwarded-for': `192.0.2.${n}` }));
  const statuses = (await Promise.all(guesses)).map(({ status }) => status).sort();
  expect([statuses, api.asked.length]).toEqual([[...Array(10).fill(401), ...Array(5).fill(429)], 10]);
  expect(await other.json('/api/probe')).toEqual({ user: 'bob@example.com' });
});

it('counts attempts by the address that a trusted proxy gives', async () => {
  const { attempt } = await startBoth(['127.0.0.1']);
  const from = (address: string) => ({ 'x-forwarded-for': address });
  for (let count = 0; count < 10; count++) await attempt('wrong', from(`192.0.2.${count + 10}, 192.0.2.1`));
  expect((await attempt('token-of-ann', from('192.0.2.1'))).status).toBe(429);
  expect((await attempt('token-of-ann', from('192.0.2.2'))).status).toBe(200);
});

it.each([
  ['a port-forward', { host: 'localhost:8080', origin: 'http://localhost:8080' }, 'plain'],
  ['an Ingress', { host: 'weir.example', origin: 'https://weir.example' }, 'secure'],
  [
    'a proxy that changes Host',
    { host: 'weir-console', origin: 'https://weir.example', 'sec-fetch-site': 'same-origin' },
    'secure',
  ],
  ['another site', { host: 'weir.example', origin: 'https://site.example', 'x-forwarded-host': 'site.example' }, 403],
  [
    'a neighbouring site',
    { host: 'weir.example', origin: 'https://a.weir.example', 'sec-fetch-site': 'same-site' },
    403,
  ],
  ['another port', { host: 'localhost:8080', origin: 'http://localhost:3000' }, 403],
])('a sign-in through %s', async (_, headers, expected) => {
  const { status, headers: answer } = await (await startBoth()).attempt('token-of-ann', headers);
  const cookie = answer['set-cookie']?.[0];
  expect(cookie ? (cookie.includes('; Secure') ? 'secure' : 'plain') : status).toBe(expected);
});

it('logs who signed in and what they changed, and never a token, cookie or key', async () => {
  const { url, logged, attempt } = await startBoth();
  const answers = [await attempt('token-of-ann'), await attempt('token-of-nobody')];
  const headers = { 'content-type': 'application/json' };
  answers.push(await rawRequest(url, '/api/session', { method: 'POST', headers, body: '{"token": token-of-ann' }));
  for (const path of ['/', '/api/absent', '/%zz']) answers.push(await rawRequest(url, `${path}?token=token-of-ann`));
  const visitor = await signIn(url, 'token-of-bob');
  await visitor.json('/api/probe?token=token-of-bob', { body: { text: 'token-of-bob' } });
  await visitor.fetch('/api/probe/fault?token=token-of-bob');

  expect(logged.map((line) => JSON.parse(line))).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ msg: 'Signed in.', user: ann }),
      expect.objectContaining({ msg: 'A sign-in failed.', from: '127.0.0.1' }),
      expect.objectContaining({ msg: 'POST /api/probe', user: 'bob@example.com', status: 200 }),
    ]),
  );
  expect(JSON.stringify([logged, answers])).not.toContain('token-of');
  for (const secret of Object.values(visitor.headers)) expect(logged.join()).not.toContain(secret.slice(-20));
});
