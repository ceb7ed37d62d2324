import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import type { KubeConfig } from '@kubernetes/client-node';

const requestDeadlineMs = 30_000;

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

/**
 * Sends plain JSON with the credentials of a kubeconfig. The library's own calls drop fields that their models lack,
 * open a connection for each request, and never time out.
 */
export class ApiClient {
  readonly #config: KubeConfig;
  readonly #server: string;
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #onAnswer: (method: string, status: number) => void;

  constructor(config: KubeConfig, onAnswer: (method: string, status: number) => void = () => {}) {
    const server = config.getCurrentCluster()?.server;
    if (!server) throw new Error('The kubeconfig names no cluster.');
    this.#config = config;
    this.#server = server.replace(/\/$/, '');
    this.#transport = server.startsWith('https:') ? https : http;
    // Idle connections are dropped before the server's 90 seconds, so that a request never meets one that is closing.
    this.#agent = new this.#transport.Agent({ keepAlive: true, timeout: 60_000 });
    this.#onAnswer = onAnswer;
  }

  async send<T>(request: ApiRequest): Promise<T> {
    return JSON.parse(await text(await this.#open(request)));
  }

  /** The JSON values of an answer that has one on each line, as they arrive. */
  async *stream<T>(request: ApiRequest): AsyncGenerator<T> {
    let rest = '';
    for await (const chunk of (await this.#open(request)).setEncoding('utf8')) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) if (line) yield JSON.parse(line);
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  async #open({ method, path, query = {}, body, contentType, accept, signal }: ApiRequest): Promise<IncomingMessage> {
    const url = new URL(this.#server + path);
    for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
    const payload = body && JSON.stringify(body);
    const options: RequestOptions = {
      method,
      signal: signal ?? AbortSignal.timeout(requestDeadlineMs),
      headers: {
        accept: accept ?? 'application/json',
        'user-agent': 'weir-operator',
        ...(payload && {
          'content-type': contentType ?? 'application/json',
          'content-length': Buffer.byteLength(payload),
        }),
      },
    };
    // For each request, because tokens are rotated.
    await this.#config.applyToHTTPSOptions(options);
    if (!this.#config.getCurrentCluster()?.proxyUrl) options.agent = this.#agent;

    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      this.#transport.request(url, options, resolve).on('error', reject).end(payload);
    });
    const status = response.statusCode ?? 0;
    this.#onAnswer(method, status);
    if (status >= 300) throw new ApiError(status, messageIn(await text(response)) || `HTTP ${status}`);
    return response;
  }
}

function messageIn(body: string): string | undefined {
  try {
    return JSON.parse(body).message;
  } catch {
    return body.trim().slice(0, 500);
  }
}
