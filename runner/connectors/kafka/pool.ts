import { type Address, formatAddress } from './wire/address.ts';
import { BrokerConnection } from './wire/connection.ts';
import type { Request } from './wire/kafkajs.ts';

export interface SendOptions {
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
}

const mostIdleConnections = 16;

/**
 * A broker answers the requests of one connection in order, so a long poll or a join would hold up whatever came
 * behind it. Here every request has a connection to itself.
 */
export class ConnectionPool {
  readonly #clientId: string;
  readonly #resolveHost: (host: string) => string;
  readonly #all = new Set<BrokerConnection>();
  readonly #idle = new Map<string, BrokerConnection[]>();
  #closedBy: Error | undefined;

  constructor(clientId: string, resolveHost: (host: string) => string) {
    this.#clientId = clientId;
    this.#resolveHost = resolveHost;
  }

  hasReached(address: Address): boolean {
    return this.#idle.has(formatAddress(address));
  }

  async send<Answer>(address: Address, request: Request<Answer>, { timeoutMs, signal }: SendOptions): Promise<Answer> {
    if (this.#closedBy) throw this.#closedBy;
    signal?.throwIfAborted();
    const name = formatAddress(address);
    const idle = this.#takeIdle(name);
    const connection =
      idle ?? new BrokerConnection({ ...address, host: this.#resolveHost(address.host) }, this.#clientId);
    const abort = (): void => connection.close(new Error('aborted'));
    this.#all.add(connection);
    signal?.addEventListener('abort', abort);
    try {
      if (!idle) await connection.open();
      const answer = await connection.send(request, timeoutMs);
      this.#putIdle(name, connection);
      return answer;
    } catch (error) {
      this.#discard(connection);
      signal?.throwIfAborted();
      // What cut one connection has most likely cut the others, and each would take a timeout to find out.
      for (const other of this.#idle.get(name)?.splice(0) ?? []) this.#discard(other);
      throw error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  close(reason: Error): void {
    this.#closedBy = reason;
    for (const connection of this.#all) connection.close(reason);
    this.#all.clear();
  }

  #takeIdle(name: string): BrokerConnection | undefined {
    for (;;) {
      const connection = this.#idle.get(name)?.pop();
      if (!connection?.isClosed) return connection;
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
