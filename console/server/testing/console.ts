import type { ClusterClient } from '../../../cli/cluster/client.ts';
import { packFolders } from '../../../runner/manifest/packs.ts';
import { keyHeader, type LiveEvent, type SignedIn } from '../api.ts';
import { terminalLog } from '../log.ts';
import { type LocalConsole, type LocalOptions, startLocalConsole } from '../start.ts';
import type { Setting } from '../visitor.ts';

interface Asking {
  readonly method?: string;
  /** Sent as JSON, and by POST unless `method` says otherwise. */
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Asks as the pages of a browser that is signed in do. */
export interface TestVisitor {
  readonly headers: Readonly<Record<string, string>>;
  fetch(path: string, asking?: Asking): Promise<Response>;
  /** Throws "STATUS Reason: message" for anything but a success. */
  json<T>(path: string, asking?: Asking): Promise<T>;
  /** The values of a live route. It throws a problem as `json` does. */
  follow<T>(path: string, asking?: Asking): AsyncGenerator<T>;
}

export type TestConsole = LocalConsole & TestVisitor;

interface TestOptions extends Partial<Omit<Setting, 'inCluster'>>, Pick<LocalOptions, 'routes' | 'publicFolder'> {
  readonly client?: ClusterClient;
  readonly namespace?: string;
}

/** A local console in this process, on a free port. A browser opens its `link`. */
export async function startTestConsole(options: TestOptions = {}): Promise<TestConsole> {
  const { client, namespace = 'default', folder, inputs = {}, run, packFolders: packs, ...rest } = options;
  const started = await startLocalConsole({
    ...rest,
    setting: { folder, inputs, run, packFolders: packs ?? packFolders(undefined) },
    admission: client && { user: 'tester', cluster: { client, namespace } },
    port: 0,
    log: terminalLog(console.error),
  });
  return { ...started, ...(await openLink(started.link)) };
}

export function openLink(link: string): Promise<TestVisitor> {
  const { origin, searchParams } = new URL(link);
  return signIn(origin, searchParams.get('token') ?? '');
}

export async function signIn(url: string, token: string): Promise<TestVisitor> {
  const response = await succeeded(await visitorWith(url, {}).fetch('/api/session', { body: { token } }));
  const { key } = (await response.json()) as SignedIn;
  return visitorWith(url, { cookie: response.headers.getSetCookie()[0]?.split(';')[0] ?? '', [keyHeader]: key });
}

export function visitorWith(url: string, own: Readonly<Record<string, string>>): TestVisitor {
  const ask: TestVisitor['fetch'] = (
    path,
    { body, method = body === undefined ? 'GET' : 'POST', headers, signal } = {},
  ) =>
    fetch(url + path, {
      method,
      signal,
      body: JSON.stringify(body),
      headers: { ...own, ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
    });
  return {
    headers: own,
    fetch: ask,
    json: async <T>(path: string, asking?: Asking) => (await (await succeeded(await ask(path, asking))).json()) as T,
    async *follow<T>(path: string, asking?: Asking) {
      const { body } = await succeeded(await ask(path, asking));
      let rest = '';
      for await (const chunk of body?.pipeThrough(new TextDecoderStream()) ?? []) {
        const blocks = (rest + chunk).split('\n\n');
        rest = blocks.pop() ?? '';
        for (const block of blocks.filter((text) => text.startsWith('data: '))) {
          const event: LiveEvent<T> = JSON.parse(block.slice('data: '.length));
          if ('problem' in event) throw new Error(`${event.status} ${event.problem.reason}: ${event.problem.message}`);
          yield event.value;
        }
      }
    },
  };
}

async function succeeded(response: Response): Promise<Response> {
  if (response.ok) return response;
  const { reason, message } = (await response.json()) as { reason?: string; message?: string };
  throw new Error(`${response.status} ${reason}: ${message}`);
}
