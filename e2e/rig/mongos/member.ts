import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext } from 'node:tls';
import type { Binary, Document } from 'mongodb';
import type { Clock } from './clock.ts';
import { failure, succeeded } from './failures.ts';
import { RawDocument } from './raw-document.ts';
import type { MemberLogin } from './scram.ts';
import { encodeRequest, type Message, messagesOf } from './wire.ts';

export interface MemberAccess {
  readonly clock: Clock;
  readonly login?: MemberLogin;
  readonly tls?: SecureContext;
}

/** A command with its `$db`. */
export type Body = Document | RawDocument;

interface Connection {
  readonly socket: Socket;
  readonly replies: AsyncGenerator<Message, void>;
}

const connectMs = 5000;
const mostIdle = 8;

/** One mongod, and the idle connections to it. */
export class Member {
  readonly address: string;
  readonly #access: MemberAccess;
  #idle: Connection[] = [];

  constructor(address: string, access: MemberAccess) {
    this.address = address;
    this.#access = access;
  }

  /** Fails before it has sent anything, which makes it safe to try elsewhere. */
  async reserve(): Promise<(body: Body, sequences?: readonly Buffer[]) => Promise<RawDocument>> {
    this.#idle = this.#idle.filter(({ socket }) => socket.readyState === 'open');
    const connection = this.#idle.pop() ?? (await this.#open());
    return async (body, sequences) => {
      const { clock } = this.#access;
      const reply = await this.#exchange(connection, clock.stamp(RawDocument.of(body)), sequences);
      clock.observe(reply);
      if (this.#idle.length < mostIdle) this.#idle.push(connection);
      else connection.socket.destroy();
      return reply;
    };
  }

  async send(body: Body): Promise<RawDocument> {
    return (await this.reserve())(body);
  }

  async #open(): Promise<Connection> {
    const { login, tls } = this.#access;
    const [host = '', port = '27017'] = this.address.split(':');
    const servername = isIP(host) ? undefined : host;
    const socket = tls
      ? connectTls({ host, port: Number(port), servername, secureContext: tls })
      : connect({ host, port: Number(port) });
    // Probes find a peer whose address has gone with its pod.
    socket.setNoDelay().setKeepAlive(true, 2000);
    socket.on('error', () => {});
    const connection = { socket, replies: messagesOf(socket) };
    try {
      await once(socket, tls ? 'secureConnect' : 'connect', { signal: AbortSignal.timeout(connectMs) });
      if (login) await this.#logIn(connection, login);
      return connection;
    } catch (error) {
      socket.destroy();
      throw failure('HostUnreachable', `Error connecting to ${this.address} :: caused by :: ${error}`);
    }
  }

  async #logIn(connection: Connection, login: MemberLogin): Promise<void> {
    const step = async (command: Document, payload: string): Promise<RawDocument> =>
      succeeded(await this.#exchange(connection, { ...command, payload: Buffer.from(payload), $db: 'local' }));
    const { clientFirst, answer } = login.begin();
    const start = { saslStart: 1, mechanism: 'SCRAM-SHA-256', options: { skipEmptyExchange: true } };
    const first = await step(start, clientFirst);
    await step({ saslContinue: 1, conversationId: 1 }, answer(first.get<Binary>('payload')?.toString('utf8') ?? ''));
  }

  async #exchange(
    { socket, replies }: Connection,
    body: Body,
    sequences: readonly Buffer[] = [],
  ): Promise<RawDocument> {
    socket.write(encodeRequest(RawDocument.of(body), sequences));
    const reply = await replies.next().catch(() => undefined);
    if (reply?.value) return reply.value.body;
    for (const other of this.#idle.splice(0)) other.socket.destroy();
    throw failure('HostUnreachable', `Connection to ${this.address} closed by peer`);
  }
}
