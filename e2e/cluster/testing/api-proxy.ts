import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';
import { text } from 'node:stream/consumers';

/** One request to the API server. */
export interface ApiCall {
  readonly method: string;
  /** Without the query. */
  readonly path: string;
  readonly isWatch: boolean;
  readonly body: ReturnType<typeof JSON.parse>;
  /** When it reached the proxy, by `performance.now()`. */
  readonly at: number;
  /** The API server's answer, once it has given one. */
  status?: number;
}

/** Nothing lets the call through; a status answers it in the server's place. */
export type Verdict = undefined | 'drop' | { readonly status: number; readonly headers?: Record<string, string> };

/** A loopback door to the API server. Callers bring their own credentials. */
export class ApiProxy {
  readonly calls: ApiCall[] = [];
  /** A call is held until this resolves, and goes on even if its sender has died meanwhile. */
  intercept: ((call: ApiCall) => Verdict | Promise<Verdict>) | undefined;
  /** The server has acted, and its answer is held until this resolves. */
  onAnswer: ((call: ApiCall) => unknown) | undefined;
  readonly #server = http.createServer((request, response) => {
    this.#relay(request, response).catch(() => response.destroy());
  });
  readonly #watches = new Map<ServerResponse, IncomingMessage>();
  readonly #agent = new https.Agent({ keepAlive: true });
  #upstream = '';

  /** Resolves to its URL. */
  async listen(upstream: string, ca: Buffer): Promise<string> {
    this.#upstream = upstream;
    this.#agent.options.ca = ca;
    this.#server.keepAliveTimeout = 0;
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  get openWatches(): number {
    return this.#watches.size;
  }

  /** The open watches stay open and carry nothing more, as behind a load balancer that has forgotten them. */
  silenceWatches(): void {
    for (const [response, answer] of this.#watches) answer.unpipe(response).resume();
    this.#watches.clear();
  }

  dropWatches(): void {
    for (const response of this.#watches.keys()) response.destroy();
  }

  close(): void {
    this.#server.close().closeAllConnections();
    this.#agent.destroy();
  }

  async #relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '', headers } = request;
    const { pathname: path, searchParams } = new URL(url, this.#upstream);
    const payload = await text(request);
    const body = payload ? JSON.parse(payload) : undefined;
    const call: ApiCall = { method, path, isWatch: searchParams.has('watch'), body, at: performance.now() };
    this.calls.push(call);

    const verdict = await this.intercept?.(call);
    if (verdict === 'drop') return void response.destroy();
    if (verdict) return void response.writeHead(verdict.status, verdict.headers).end();

    const { host: _, ...passed } = headers;
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method, headers: passed, agent: this.#agent };
      https
        .request(this.#upstream + url, options, resolve)
        .on('error', reject)
        .end(payload);
    });
    call.status = answer.statusCode;
    await this.onAnswer?.(call);
    response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
    if (!call.isWatch) return void pipeline(answer, response, () => {});

    this.#watches.set(response, answer);
    answer.on('error', () => this.#watches.has(response) && response.destroy()).pipe(response);
    response.on('close', () => {
      this.#watches.delete(response);
      answer.destroy();
    });
  }
}
