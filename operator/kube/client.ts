import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import type { ApiAccess } from './config.ts';
import { Pacer } from './pacer.ts';

const requestDeadlineMs = 30_000;
const mostAtOnce = 32;
const triesWhenThrottled = 4;
const longestPauseSeconds = 30;
const serverIsDown = ['ECONNREFUSED', 'EHOSTUNREACH', 'ENETUNREACH', 'ECONNRESET'];

/** The API server said no. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ApiError && statuses.includes(error.status);
}

/** Nothing can be made in a namespace that is being deleted. */
export function isNamespaceEnding(error: unknown): boolean {
  return hasStatus(error, 403) && String(error).includes('because it is being terminated');
}

export interface ApiRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly body?: object;
  readonly contentType?: string;
  readonly accept?: string;
  /** Replaces the usual deadline. */
  readonly signal?: AbortSignal;
}

export interface ClientOptions {
  readonly requestsPerSecond?: number;
  readonly userAgent?: string;
  readonly deadlineMs?: number;
  readonly onAnswer?: (method: string, status: number) => void;
  /** Called at the last moment before a request leaves, and throws to keep it back. */
  readonly beforeSending?: () => void;
}

/**
 * Sends plain JSON with the credentials that it is given. The library's own calls drop fields that their models lack,
 * open a connection for each request, and never time out.
 */
export class ApiClient {
  readonly #config: ApiAccess;
  readonly #options: ClientOptions;
  readonly #server: string;
  readonly #transport: typeof http | typeof https;
  readonly #pacer: Pacer;
  /** Apart, since a stream keeps its connection and must not count against the limit. */
  readonly #agents: { readonly calls: http.Agent; readonly streams: http.Agent };

  constructor(config: ApiAccess, options: ClientOptions = {}) {
    const server = config.getCurrentCluster()?.server;
    if (!server) throw new Error('The kubeconfig names no cluster.');
    this.#config = config;
    this.#options = options;
    this.#server = server.replace(/\/$/, '');
    this.#transport = server.startsWith('https:') ? https : http;
    this.#pacer = new Pacer(options.requestsPerSecond ?? Number.POSITIVE_INFINITY);
    // Idle connections are dropped before the server's 90 seconds, so that a request never meets one that is closing.
    const agent = (maxSockets?: number): http.Agent =>
      new this.#transport.Agent({ keepAlive: true, timeout: 60_000, maxSockets });
    this.#agents = { calls: agent(mostAtOnce), streams: agent() };
  }

  async send<T>(request: ApiRequest): Promise<T> {
    return JSON.parse(await text(await this.#open(request, this.#agents.calls)));
  }

  /** The JSON values of an answer that has one on each line, as they arrive. */
  async *stream<T>(request: ApiRequest): AsyncGenerator<T> {
    for await (const line of this.lines(request, { unended: false })) if (line) yield JSON.parse(line);
  }

  /** With `unended`, also a last line that has no line feed. */
  async *lines(request: ApiRequest, { unended }: { unended: boolean }): AsyncGenerator<string> {
    let rest = '';
    for await (const chunk of (await this.#open(request, this.#agents.streams)).setEncoding('utf8')) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      yield* lines;
    }
    if (rest && unended) yield rest;
  }

  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #open(request: ApiRequest, agent: http.Agent): Promise<IncomingMessage> {
    for (let tries = 1; ; tries++) {
      await this.#pacer.turn();
      const response = await this.#ask(request, agent).catch((error) => {
        if (serverIsDown.includes(error.code)) this.#pacer.pause(1000);
        throw error;
      });
      const status = response.statusCode ?? 0;
      this.#options.onAnswer?.(request.method, status);
      if (status < 300) return response;

      // The server is asking all of this client's requests to wait. It has not acted on this one, so it can be repeated.
      if (status === 429)
        this.#pacer.pause(Math.min(Number(response.headers['retry-after']) || 1, longestPauseSeconds) * 1000);
      const message = messageIn(await text(response)) || `HTTP ${status}`;
      if (status !== 429 || tries === triesWhenThrottled) throw new ApiError(status, message);
    }
  }

  async #ask(request: ApiRequest, agent: http.Agent): Promise<IncomingMessage> {
    const { method, path, query = {}, body, contentType, accept, signal } = request;
    const url = new URL(this.#server + path);
    for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
    const payload = body && JSON.stringify(body);
    const options: RequestOptions = {
      method,
      signal,
      headers: {
        accept: accept ?? 'application/json',
        'user-agent': this.#options.userAgent ?? 'weir-operator',
        ...(payload && {
          'content-type': contentType ?? 'application/json',
          'content-length': Buffer.byteLength(payload),
        }),
      },
    };
    // For each request, because tokens are rotated.
    await this.#config.applyToHTTPSOptions(options);
    if (!this.#config.getCurrentCluster()?.proxyUrl) options.agent = agent;

    this.#options.beforeSending?.();
    return new Promise((resolve, reject) => {
      const outgoing = this.#transport.request(url, options, resolve).on('error', reject);
      if (!signal) {
        const late = (): unknown => outgoing.destroy(new Error(`No answer to ${method} ${path} in time.`));
        const deadline = setTimeout(late, this.#options.deadlineMs ?? requestDeadlineMs).unref();
        outgoing.once('close', () => clearTimeout(deadline));
      }
      // Again, since the wait for a connection can be long.
      outgoing.once('socket', () => {
        try {
          this.#options.beforeSending?.();
          outgoing.end(payload);
        } catch (error) {
          outgoing.destroy(error as Error);
        }
      });
    });
  }
}

function messageIn(body: string): string | undefined {
  try {
    return JSON.parse(body).message;
  } catch {
    return body.trim().slice(0, 500);
  }
}
