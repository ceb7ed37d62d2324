import type { Access } from './access.ts';
import { findMismatch } from './mismatch.ts';
import { type Address, formatAddress } from './wire/address.ts';
import { BrokerConnection } from './wire/connection.ts';
import type { Request } from './wire/kafkajs.ts';

export interface SendOptions {
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
}

export interface PoolOptions {
  readonly clientId: string;
  route(address: Address): Promise<Address>;
  access(): Promise<Access>;
}

const mostIdleConnections = 16;

/**
 * A broker answers the requests of one connection in order, so a long poll or a join would hold up whatever came
 * behind it. Here every request has a connection to itself.
 */
export class ConnectionPool {
  readonly #options: PoolOptions;
  readonly #all = new Set<BrokerConnection>();
  readonly #idle = new Map<string, BrokerConnection[]>();
  #closedBy: Error | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  hasReached(address: Address): boolean {
    return this.#idle.has(formatAddress(address));
  }

  async send<Answer>(address: Address, request: Request<Answer>, { timeoutMs, signal }: SendOptions): Promise<Answer> {
    if (this.#closedBy) throw this.#closedBy;
    signal?.throwIfAborted();
    const name = formatAddress(address);
    const idle = this.#takeIdle(name);
    const connection = idle ?? this.#create(address, await this.#options.access(), await this.#options.route(address));
    const abort = (): void => connection.close(new Error('aborted'));
    signal?.addEventListener('abort', abort);
    try {
      signal?.throwIfAborted();
      if (!idle) await connection.open();
      const answer = await connection.send(request, timeoutMs);
      this.#putIdle(name, connection);
      return answer;
    } catch (error) {
      this.#discard(connection);
      signal?.throwIfAborted();
      // What cut one connection has most likely cut the others, and each would take a timeout to find out.
      for (const other of this.#idle.get(name)?.splice(0) ?? []) this.#discard(other);
      if (this.hasReached(address)) throw error;
      throw (await findMismatch(error, connection, (access, ask) => this.#probe(address, access, ask))) ?? error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  close(reason: Error): void {
    this.#closedBy = reason;
    for (const connection of this.#all) connection.close(reason);
    this.#all.clear();
  }

  #create(address: Address, access: Access, via: Address): BrokerConnection {
    if (this.#closedBy) throw this.#closedBy;
    const connection = new BrokerConnection(address, { clientId: this.#options.clientId, access, via });
    this.#all.add(connection);
    return connection;
  }

  async #probe<T>(address: Address, access: Access, ask: (connection: BrokerConnection) => Promise<T>): Promise<T> {
    const connection = this.#create(address, access, await this.#options.route(address));
    try {
      await connection.open();
      return await ask(connection);
    } finally {
      this.#discard(connection);
    }
  }

  #takeIdle(name: string): BrokerConnection | undefined {
    for (;;) {
      const connection = this.#idle.get(name)?.pop();
      if (!connection || connection.isUsable) return connection;
      this.#discard(connection);
    }
  }

  #putIdle(name: string, connection: BrokerConnection): void {
    const idle = this.#idle.get(name) ?? [];
    this.#idle.set(name, idle);
    if (idle.length < mostIdleConnections) idle.push(connection);
    else this.#discard(connection);
  }

  #discard(connection: BrokerConnection): void {
    connection.close();
    this.#all.delete(connection);
  }
}
