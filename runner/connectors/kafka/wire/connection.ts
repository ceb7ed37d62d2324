import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { JobError } from '../../../errors.ts';
import { explainTlsError } from '../../secrets/tls.ts';
import type { Access } from '../access.ts';
import { type Address, formatAddress } from './address.ts';
import { Exchange } from './exchange.ts';
import { FrameReader } from './frames.ts';
import type { Request } from './kafkajs.ts';
import { apiVersions } from './requests.ts';
import { logIn } from './sasl.ts';

export const connectTimeoutMs = 4000;

/** Another protocol's greeting reads as a length of hundreds of megabytes. */
const largestGreeting = 1 << 20;

const tlsAlert = Buffer.from([0x15, 0x03]);

/** How much of a login's lifetime a connection takes requests for. A broker hangs up on one that comes later. */
const usableLifetime = 0.8;

export function tlsFailure(broker: string, explanation: string): JobError {
  return new JobError('TlsFailed', `Cannot connect to the Kafka broker at ${broker}: ${explanation}`, {
    permanent: true,
  });
}

export interface ConnectionOptions {
  readonly clientId: string;
  readonly access: Access;
  /** What to dial. The certificate must still be that of the broker's own name. */
  readonly via: Address;
}

/** The connection failed. `code` is the system's, or one of CLOSED, SILENT and NOT_KAFKA. */
export class ConnectionLost extends Error {
  readonly code: string;

  constructor(code: string) {
    super(code);
    this.code = code;
  }
}

/** One socket to one broker, for one request at a time. Any failure ends it for good. */
export class BrokerConnection {
  readonly name: string;
  readonly #address: Address;
  readonly #options: ConnectionOptions;
  readonly #exchange: Exchange;
  readonly #frames = new FrameReader();
  #socket: Socket | undefined;
  #versions: Map<number, { minVersion: number; maxVersion: number }> | undefined;
  #usableUntil = Number.POSITIVE_INFINITY;
  #failure: Error | undefined;
  #silence: NodeJS.Timeout | undefined;
  #allocate: Request<unknown>['allocate'];
  #interrupt: ((failure: Error) => void) | undefined;

  constructor(address: Address, options: ConnectionOptions) {
    this.name = formatAddress(address);
    this.#options = options;
    this.#address = address;
    this.#exchange = new Exchange(options.clientId);
  }

  get access(): Access {
    return this.#options.access;
  }

  get wasGreeted(): boolean {
    return this.#versions !== undefined;
  }

  /** One whose login is about to expire is replaced, not renewed: its successor reads the credentials anew. */
  get isUsable(): boolean {
    return this.#failure === undefined && performance.now() < this.#usableUntil;
  }

  async open(): Promise<void> {
    await this.#within(connectTimeoutMs, async () => {
      await new Promise<void>((resolve) => this.#openSocket(resolve));
      const answer = await this.#exchange.send(this.#socket as Socket, apiVersions(undefined)).catch(() => {
        throw new ConnectionLost('NOT_KAFKA');
      });
      this.#versions = new Map(answer.apiVersions.map((range) => [range.apiKey, range]));
    });
    const { sasl, advice } = this.access;
    if (!sasl) return;
    const began = performance.now();
    const lifetimeMs = await logIn((request) => this.send(request, connectTimeoutMs), this.name, sasl, advice);
    this.#usableUntil = began + usableLifetime * lifetimeMs;
  }

  async send<Answer>(request: Request<Answer>, timeoutMs: number): Promise<Answer> {
    const range = this.#versions?.get(request.apiKey);
    if (range === undefined || request.apiVersion < range.minVersion || request.apiVersion > range.maxVersion) {
      throw new JobError(
        'KafkaError',
        `The server at ${this.name} does not take version ${request.apiVersion} of ${request.apiName} requests. Weir needs a broker, not a controller, of Kafka 2.5 or later.`,
        { permanent: true },
      );
    }
    this.#allocate = request.allocate;
    try {
      return await this.#within(timeoutMs, () => this.#exchange.send(this.#socket as Socket, request));
    } finally {
      this.#allocate = undefined;
    }
  }

  close(failure: Error = new ConnectionLost('CLOSED')): void {
    this.#failure ??= failure;
    this.#interrupt?.(this.#failure);
    this.#socket?.destroy();
  }

  /** The time starts again with every read, so that a large answer can cross a slow link. */
  async #within<T>(timeoutMs: number, work: () => Promise<T>): Promise<T> {
    if (this.#failure) throw this.#failure;
    let lastLook: NodeJS.Immediate | undefined;
    // After a pause of this process, timers run before sockets are read, and the answer may be waiting there.
    this.#silence = setTimeout(() => {
      const heard = this.#socket?.bytesRead;
      lastLook = setImmediate(() => {
        if (this.#socket?.bytesRead === heard) this.close(new ConnectionLost('SILENT'));
      });
    }, timeoutMs);
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#interrupt = reject;
        work().then(resolve, (error: Error) => this.close(error));
      });
    } finally {
      this.#interrupt = undefined;
      clearTimeout(this.#silence);
      this.#silence = undefined;
      clearImmediate(lastLook);
    }
  }

  #openSocket(onConnect: () => void): void {
    // Small answers pass through one buffer, and a large one is read straight into its frame.
    const small = Buffer.allocUnsafeSlow(1 << 14);
    const onread = {
      buffer: () => (this.#frames.room.length > small.length ? this.#frames.room : small),
      callback: (length: number, buffer: Uint8Array) => this.#receive((buffer as Buffer).subarray(0, length)),
    };
    const { host } = this.#address;
    const { tls } = this.access;
    const options = { ...this.#options.via, onread };
    const identity = { servername: isIP(host) ? undefined : host, rejectUnauthorized: true };
    const socket = tls
      ? connectTls({ ...options, ...tls.options, ...identity }, onConnect)
      : connect(options, onConnect);
    socket.setNoDelay().setKeepAlive(true, 60_000);
    this.#socket = socket.on('error', (error) => this.close(this.#explain(error))).on('end', () => this.close());
  }

  #explain(error: NodeJS.ErrnoException): Error {
    const { tls } = this.access;
    const explanation = tls && !this.wasGreeted && explainTlsError(error, tls);
    return explanation ? tlsFailure(this.name, explanation) : new ConnectionLost(error.code ?? error.message);
  }

  #receive(chunk: Buffer): boolean {
    this.#silence?.refresh();
    try {
      const frames = this.#frames.push(chunk, this.#versions ? 2 ** 31 : largestGreeting, this.#allocate);
      for (const frame of frames) this.#exchange.receive(frame);
    } catch {
      const wantsTls = !this.wasGreeted && tlsAlert.equals(chunk.subarray(0, tlsAlert.length));
      const explanation = `this port needs TLS. ${this.access.advice.addTls}.`;
      this.close(wantsTls ? tlsFailure(this.name, explanation) : new ConnectionLost('NOT_KAFKA'));
    }
    return true;
  }
}
