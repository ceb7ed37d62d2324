import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { type IncomingHttpHeaders, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { poll, sendLive } from '../live.ts';
import { clusterOf, Refusal } from '../refusal.ts';
import { type Routes, visitorOf } from '../visitor.ts';

/** Routes that show what the server does around any route. */
export const probeRoutes: Routes = async (api) => {
  api.get('/probe', async (request) => ({ user: visitorOf(request).user ?? null }));
  api.post('/probe', async (request) => request.body);
  api.get('/probe/pods', async (request) => {
    const { client, namespace } = clusterOf(visitorOf(request));
    return (await client.list('Pod', { namespace })).map(({ metadata }) => metadata.name);
  });
  api.get('/probe/fault', async () => {
    throw Object.assign(new Error('a private detail'), { headers: { authorization: 'a private field' } });
  });
  api.get('/probe/live', (_, reply) => sendLive(reply, (signal) => poll(() => 'the same', 5, signal)));
  api.get('/probe/count', (_, reply) =>
    sendLive(reply, async function* () {
      yield* [1, 1, 'two\n\ndata: lines'];
      throw new Refusal(409, 'Conflict', 'No more.');
    }),
  );
};

/** Stands in for the built UI, beside a file that must not be served. */
export function makePublicFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'weir-public-'));
  mkdirSync(join(folder, 'assets'));
  writeFileSync(join(folder, 'index.html'), '<meta name="csp-nonce" content="{{nonce}}">');
  writeFileSync(join(folder, 'assets/main.js'), 'export {};');
  writeFileSync(join(folder, 'private.js'), 'private');
  return folder;
}

export interface RawAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** Unlike `fetch`, it sends the path and every header as given. */
export async function rawRequest(
  url: string,
  path: string,
  { body, ...options }: { method?: string; headers?: Record<string, string>; body?: string } = {},
): Promise<RawAnswer> {
  const [response] = await once(request(url, { path, agent: false, ...options }).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}
