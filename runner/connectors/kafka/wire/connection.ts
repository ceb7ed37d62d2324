import { connect, type Socket } from 'node:net';
import { JobError } from '../../../errors.ts';
import { type Address, formatAddress } from './address.ts';
import { FrameReader } from './frames.ts';
import { type KafkajsConnection, kafkajsConnection, type Request } from './kafkajs.ts';
import { apiVersions } from './requests.ts';

export const connectTimeoutMs = 4000;

/** Another protocol's greeting reads as a length of hundreds of megabytes. */
const largestGreeting = 1 << 20;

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
  readonly #address: Address;
  readonly #connection: KafkajsConnection;
  readonly #frames = new FrameReader();
  #socket: Socket | undefined;
  #versions: Map<number, { minVersion: number; maxVersion: number }> | undefined;
  #failure: Error | undefined;
  #silence: NodeJS.Timeout | undefined;
  #interrupt: ((failure: Error) => void) | undefined;

  constructor(address: Address, clientId: string) {
    this.#address = address;
    this.#connection = kafkajsConnection({
      ...address,
      clientId,
      connectionTimeout: 2 * connectTimeoutMs,
      socketFactory: ({ onConnect }) => this.#openSocket(onConnect),
    });
  }

  get isClosed(): boolean {
    return this.#failure !== undefined;
  }

  open(): Promise<void> {
    return this.#within(connectTimeoutMs, async () => {
      await this.#connection.connect();
      const answer = await this.#connection.send(apiVersions(undefined)).catch(() => {
        throw new ConnectionLost('NOT_KAFKA');
      });
      this.#versions = new Map(answer.apiVersions.map((range) => [range.apiKey, range]));
    });
  }

  async send<Answer>(request: Request<Answer>, timeoutMs: number): Promise<Answer> {
    const range = this.#versions?.get(request.apiKey);
    if (range === undefined || request.apiVersion < range.minVersion || request.apiVersion > range.maxVersion) {
      throw new JobError(
        'KafkaError',
        `The server at ${formatAddress(this.#address)} does not take version ${request.apiVersion} of ${request.apiName} requests. Weir needs a broker, not a controller, of Kafka 2.5 or later.`,
        { permanent: true },
      );
    }
    return this.#within(timeoutMs, () => this.#connection.send(request));
  }

  close(failure: Error = new ConnectionLost('CLOSED')): void {
    this.#failure ??= failure;
    this.#interrupt?.(this.#failure);
    // With an error, so that kafkajs drops its connect timer.
    this.#socket?.destroy(this.#failure);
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

  #openSocket(onConnect: () => void): Socket {
    // Reading into one buffer spares the collector a copy of everything that is fetched.
    const buffer = Buffer.allocUnsafeSlow(1 << 16);
    const onread = { buffer, callback: (length: number) => this.#receive(buffer.subarray(0, length)) };
    const options = { ...this.#address, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000, onread };
    this.#socket = connect(options, onConnect)
      .on('error', (error: NodeJS.ErrnoException) => this.close(new ConnectionLost(error.code ?? error.message)))
      .on('end', () => this.close());
    return this.#socket;
  }

  #receive(chunk: Buffer): boolean {
    this.#silence?.refresh();
    try {
      const frames = this.#frames.push(chunk, this.#versions ? 2 ** 31 : largestGreeting);
      for (const frame of frames) this.#connection.receive(frame);
    } catch {
      this.close(new ConnectionLost('NOT_KAFKA'));
    }
    return true;
  }
}
