import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { parseAddress } from '../../runner/connectors/kafka/wire/address.ts';
import { FrameReader } from '../../runner/connectors/kafka/wire/frames.ts';

export const api = {
  produce: 0,
  fetch: 1,
  metadata: 3,
  findCoordinator: 10,
  initProducerId: 22,
  addPartitionsToTxn: 24,
  addOffsetsToTxn: 25,
  endTxn: 26,
  txnOffsetCommit: 28,
} as const;

/** A request on its way to a broker, or the answer to it on its way back. */
export interface Passage {
  readonly direction: 'request' | 'answer';
  readonly apiKey: number;
  /** Names of topics are plain text in it. */
  readonly request: Buffer;
}

/** Sees every passage in order, until it picks one. */
export type Trap = (passage: Passage) => boolean;

export interface Held {
  /** Lets it travel on, even if its sender is gone, and resolves when the broker has dealt with it. */
  release(): Promise<void>;
  /** Closes the client's side, so that it tries again on another connection. */
  hangUp(): void;
}

const largestFrame = 2 ** 30;

/**
 * The network between one client and the brokers of a cluster on loopback. It puts its own ports in place of those that
 * the brokers advertise, so the client has no way round it, and other clients are not touched.
 */
export class KafkaProxy {
  readonly #ports = new Map<string, number>();
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #traps = new Map<Trap, (held: Held) => void>();
  #isDown = false;

  static async start(brokers: readonly string[]): Promise<KafkaProxy> {
    const proxy = new KafkaProxy();
    for (const broker of brokers) {
      const server = createServer({ noDelay: true }, (client) => proxy.#relay(client, broker));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      proxy.#servers.push(server);
      proxy.#ports.set(broker, (server.address() as { port: number }).port);
    }
    return proxy;
  }

  get brokers(): string[] {
    return [...this.#ports.values()].map((port) => `127.0.0.1:${port}`);
  }

  /** Holds up the next passage that the trap picks. */
  hold(trap: Trap): Promise<Held> {
    return new Promise((resolve) => this.#traps.set(trap, resolve));
  }

  dropConnections(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Hangs up on everyone until the returned function is called. */
  goDown(): () => void {
    this.#isDown = true;
    this.dropConnections();
    return () => {
      this.#isDown = false;
    };
  }

  close(): void {
    this.dropConnections();
    for (const server of this.#servers) server.close();
  }

  /** Weir has one request at a time on a connection, so an answer belongs to the last request. */
  #relay(client: Socket, broker: string): void {
    if (this.#isDown) return void client.destroy();
    const upstream = connect({ ...parseAddress(broker), noDelay: true });
    const [requests, answers] = [new FrameReader(), new FrameReader()];
    let request: Buffer = Buffer.alloc(0);
    let isHeld = false;
    let onAnswer = (): void => {};
    for (const socket of [client, upstream]) {
      this.#sockets.add(socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket)));
    }
    client.on('close', () => isHeld || upstream.destroy());
    upstream.on('close', () => {
      client.destroy();
      onAnswer();
    });

    const pass = (direction: Passage['direction'], frame: Buffer, to: Socket): void => {
      const onHeld = this.#spring({ direction, apiKey: request.readInt16BE(4), request });
      if (!onHeld) return void to.write(frame);
      isHeld = true;
      const release = async (): Promise<void> => {
        to.write(frame);
        if (to === upstream && !upstream.destroyed) await new Promise<void>((resolve) => (onAnswer = resolve));
        isHeld = false;
        if (client.destroyed) upstream.destroy();
      };
      onHeld({ release, hangUp: () => client.destroy() });
    };
    client.on('data', (chunk) => {
      for (request of requests.push(chunk, largestFrame)) pass('request', request, upstream);
    });
    upstream.on('data', (chunk) => {
      for (const frame of answers.push(chunk, largestFrame)) {
        const apiKey = request.readInt16BE(4);
        if (apiKey === api.metadata || apiKey === api.findCoordinator) this.#advertise(frame);
        onAnswer();
        if (!client.destroyed) pass('answer', frame, client);
      }
    });
  }

  #spring(passage: Passage): ((held: Held) => void) | undefined {
    for (const [trap, onHeld] of this.#traps) {
      if (!trap(passage)) continue;
      this.#traps.delete(trap);
      return onHeld;
    }
    return undefined;
  }

  #advertise(frame: Buffer): void {
    const places = [...this.#ports].map(([broker, ownPort]) => {
      const { host, port } = parseAddress(broker);
      const at = frame.indexOf(Buffer.concat([Buffer.from(host), Buffer.from([0, 0, port >> 8, port & 255])]));
      return { at: at < 0 ? undefined : at + host.length, ownPort };
    });
    for (const { at, ownPort } of places) if (at !== undefined) frame.writeInt32BE(ownPort, at);
  }
}
