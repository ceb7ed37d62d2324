import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { keyHeader } from './api.ts';
import { sendLive } from './live.ts';
import { terminalLog } from './log.ts';
import { allRoutes } from './routes.ts';
import { type LocalOptions, startLocalConsole } from './start.ts';
import { openLink, signIn, startTestConsole, type TestConsole, visitorWith } from './testing/console.ts';
import { makePublicFolder, probeRoutes, rawRequest } from './testing/probes.ts';
import type { Routes } from './visitor.ts';

const publicFolder = makePublicFolder();
const known: { method: string; url: string }[] = [];
const listedRoutes: Routes = async (api, options) => {
  api.addHook('onRoute', ({ method, url }) => void known.push({ method: String(method), url }));
  for (const routes of [probeRoutes, ...allRoutes]) await api.register(routes, { setting: options.setting });
};
let served: TestConsole;

beforeAll(async () => {
  served = await startTestConsole({ routes: [listedRoutes], publicFolder, folder: publicFolder });
});
afterAll(async () => {
  await served.close();
  rmSync(publicFolder, { recursive: true });
});

async function another(options: Partial<LocalOptions> = {}) {
  const said: string[] = [];
  const log = terminalLog((line) => said.push(line));
  const setting = { inputs: {}, packFolders: [] };
  const started = await startLocalConsole({ setting, routes: [probeRoutes], publicFolder, port: 0, log, ...options });
  onTestFinished(() => started.close());
  return { ...started, ...(await openLink(started.link)), said };
}

const statusWith = async (headers: Record<string, string>, path = '/api/probe', method = 'GET') =>
  (await rawRequest(served.url, path, { method, headers: { ...served.headers, ...headers } })).status;

describe('the link', () => {
  it('is needed for every route, however its path is spelled', async () => {
    expect(known.length).toBeGreaterThan(5);
    const spelled = ['/%61pi/probe', '/api/%70robe', '/api/absent'].map((url) => ({ method: 'GET', url }));
    for (const { method, url } of [...known, ...spelled]) {
      const { status } = await rawRequest(served.url, url.replace(/:\w+|\*/g, 'x'), { method });
      expect([method, url, status]).toEqual([method, url, 401]);
    }
    expect(await visitorWith(served.url, {}).json('/api/session')).toEqual({ signIn: 'link' });
    expect(await served.json('/api/session')).toMatchObject({ visitor: { folder: publicFolder } });
  });

  it('opens the page, which without it only says what is missing', async () => {
    const statuses = [served.link, served.url, `${served.url}/jobs?token=wrong`].map(
      async (url) => (await fetch(url)).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 401, 401]);
    expect((await served.fetch('/jobs')).status).toBe(200);
  });

  it('is the only token that signs in, and is no use in the address of a route', async () => {
    const { search, searchParams } = new URL(served.link);
    const other = new URL((await another()).link).searchParams.get('token') ?? '';
    for (const token of ['', other, searchParams.get('token')?.slice(0, -1) ?? '']) {
      await expect(signIn(served.url, token)).rejects.toThrow('401 WrongToken');
    }
    await expect(served.json('/api/session', { body: { token: ['x'] } })).rejects.toThrow('400 Invalid');
    expect((await fetch(`${served.url}/api/probe${search}`)).status).toBe(401);
  });

  it('gives a cookie that opens nothing alone, since servers on other ports get it too', async () => {
    const token = new URL(served.link).searchParams.get('token') ?? '';
    const cookie = (await visitorWith(served.url, {}).fetch('/api/session', { body: { token } })).headers.get(
      'set-cookie',
    );
    expect(cookie).toMatch(
      new RegExp(`^weir-session-${new URL(served.url).port}=[\\w-]{43}; Path=/; HttpOnly; SameSite=Lax$`),
    );
    expect(cookie).not.toContain(token);

    const ofAnotherSession = (await openLink(served.link)).headers[keyHeader] ?? '';
    const changes = [{}, { [keyHeader]: '' }, { cookie: '' }, { [keyHeader]: ofAnotherSession }];
    expect(await Promise.all(changes.map((headers) => statusWith(headers)))).toEqual([200, 401, 401, 401]);
  });
});

describe('where a request comes from', () => {
  it.each([
    ['localhost:PORT', 200],
    ['console.example:PORT', 403],
    ['127.0.0.1.example:PORT', 403],
    ['localhost.example', 403],
    ['localhost:PORT@console.example', 403],
  ])('Host %s gives %i', async (pattern, status) => {
    const host = pattern.replace('PORT', new URL(served.url).port);
    const paths = ['/api/probe', '/', '/assets/main.js'];
    expect(await Promise.all(paths.map((path) => statusWith({ host }, path)))).toEqual([status, status, status]);
  });

  it.each(['http://site.example', 'http://127.0.0.1:1', 'http://127.0.0.1', 'null'])(
    'Origin %s is refused',
    async (origin) => {
      for (const method of ['GET', 'POST', 'OPTIONS'])
        expect(await statusWith({ origin }, '/api/probe', method)).toBe(403);
      expect(await statusWith({ origin, 'sec-fetch-site': 'same-origin' })).toBe(403);
      expect(await statusWith({ origin }, '/api/session', 'DELETE')).toBe(403);
      expect(await statusWith({ origin: served.url })).toBe(200);
    },
  );

  it('lets another site link to a page, and load no data', async () => {
    for (const site of ['cross-site', 'same-site']) {
      expect(await statusWith({ 'sec-fetch-site': site }, '/jobs')).toBe(200);
      expect(await statusWith({ 'sec-fetch-site': site })).toBe(403);
    }
  });

  it.each(['text/plain', 'application/x-www-form-urlencoded'])(
    'takes no body that a form can send: %s',
    async (type) => {
      expect((await served.fetch('/api/probe', { body: {}, headers: { 'content-type': type } })).status).toBe(415);
    },
  );
});

describe('answers', () => {
  it("let a page load only the console's own files, and are never stored", async () => {
    const [page, again, data] = await Promise.all([served.fetch('/'), served.fetch('/'), served.fetch('/api/probe')]);
    const nonce = /content="(\w+)"/.exec(await page.text())?.[1];
    const policy = page.headers.get('content-security-policy') ?? '';
    expect(policy.split(';')).toEqual(
      expect.arrayContaining([
        "default-src 'none'",
        "frame-ancestors 'none'",
        "connect-src 'self'",
        `style-src 'self' 'nonce-${nonce}'`,
      ]),
    );
    expect(policy).not.toMatch(/unsafe|http|\*/);
    expect(await again.text()).not.toContain(nonce);
    for (const { headers } of [page, data]) {
      expect(Object.fromEntries(headers)).toMatchObject({
        'cache-control': 'no-store',
        'referrer-policy': 'no-referrer',
        'x-content-type-options': 'nosniff',
      });
    }
  });

  it('give an asset once, and no file beside the assets', async () => {
    const asset = await served.fetch('/assets/main.js');
    expect([asset.headers.get('content-encoding'), await asset.text()]).toEqual(['gzip', 'export {};']);
    expect(await statusWith({ 'if-none-match': asset.headers.get('etag') ?? '' }, '/assets/main.js')).toBe(304);
    for (const name of ['../private.js', '..%2fprivate.js', '%2e%2e/private.js', 'absent.js', 'main.js%00.js']) {
      expect([name, await statusWith({}, `/assets/${name}`)]).toEqual([name, 404]);
    }
  });

  it('name the cause of a bad request', async () => {
    await expect(served.json('/api/absent')).rejects.toThrow('404 NotFound');
    await expect(served.json('/api/%zz')).rejects.toThrow('400 Invalid');
    await expect(served.json('/api/probe/pods')).rejects.toThrow('404 NoCluster');
    const headers = { ...served.headers, 'content-type': 'application/json' };
    const broken = await rawRequest(served.url, '/api/probe', { method: 'POST', headers, body: '{' });
    expect([broken.status, JSON.parse(broken.body).message]).toEqual([400, expect.stringContaining('JSON')]);
  });

  it('keep the details of a fault for the log, and its fields and address out of that', async () => {
    const { fetch, said } = await another();
    const answer = await fetch('/api/probe/fault?token=a-private-address');
    expect([answer.status, await answer.text()]).toEqual([500, expect.not.stringContaining('private')]);
    expect(said).toEqual([expect.stringContaining('a private detail')]);
    expect(said[0]).not.toMatch(/private.(field|address)/);
  });
});

describe('a live answer', () => {
  it('leaves out repeats, and ends with its problem', async () => {
    const values: unknown[] = [];
    const following = async () => {
      for await (const value of served.follow('/api/probe/count')) values.push(value);
    };
    await expect(following()).rejects.toThrow('409 Conflict: No more.');
    expect(values).toEqual([1, 'two\n\ndata: lines']);
  });

  it('waits for a slow reader, and stops its work when that leaves', async () => {
    let [made, stopped] = [0, false];
    async function* endless() {
      try {
        for (; made < 1000; made++) yield `${made}`.repeat(500_000);
      } finally {
        stopped = true;
      }
    }
    const routes: Routes = async (api) => void api.get('/endless', (_, reply) => sendLive(reply, endless));
    const values = (await another({ routes: [routes] })).follow('/api/endless');
    await values.next();
    await values.return(undefined);
    await vi.waitFor(() => expect(stopped).toBe(true), 60_000);
    expect(made).toBeLessThan(100);
  });

  it('is one of a bounded number for its session', async () => {
    const [{ fetch, link }, leaving] = [await another(), new AbortController()];
    const open = Array.from({ length: 64 }, () => fetch('/api/probe/live', { signal: leaving.signal }));
    expect((await Promise.all(open)).filter(({ ok }) => ok)).toHaveLength(64);
    expect((await fetch('/api/probe')).status).toBe(429);
    expect((await (await openLink(link)).fetch('/api/probe')).status).toBe(200);
    leaving.abort();
    await expect.poll(async () => (await fetch('/api/probe')).status, { timeout: 60_000 }).toBe(200);
  });

  it('does not hold up a shutdown, and says why it ends', async () => {
    const { follow, close } = await another();
    const values = follow('/api/probe/live');
    await values.next();
    await Promise.all([close(), expect(values.next()).rejects.toThrow('503 Stopped')]);
  });
});

it('listens on loopback alone', () => {
  expect(new URL(served.url).hostname).toBe('127.0.0.1');
});

it('refuses a port that is in use, and without one finds another', async () => {
  const port = Number(new URL(served.url).port);
  await expect(another({ port })).rejects.toThrow(`Port ${port} is in use. Give another with --port`);
  const [first, second] = [await another({ port: undefined }), await another({ port: undefined })];
  expect(first.url).not.toBe(second.url);
});
