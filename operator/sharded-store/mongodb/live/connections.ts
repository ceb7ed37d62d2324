import { createHash } from 'node:crypto';
import { MongoClient, MongoServerError } from 'mongodb';
import type { Access } from '../../engine.ts';

/** `member` is the members' own login, which works before there is a replica set or a user. */
export type Login = 'member' | 'admin';

const patienceMs = 5000;

/** To that one server. Without `patient`, an answer must come within seconds. */
export function connect(address: string, login: Login, access: Access, { patient = false } = {}): MongoClient {
  return new MongoClient(`mongodb://${address}`, {
    appName: 'weir-operator',
    directConnection: true,
    ...(login === 'member'
      ? { authSource: 'local', auth: { username: '__system', password: access.memberKey.replace(/\s/g, '') } }
      : { authSource: 'admin', auth: access.admin }),
    authMechanism: 'SCRAM-SHA-256',
    ...(access.ca && { tls: true, ca: access.ca }),
    maxPoolSize: 2,
    retryReads: false,
    retryWrites: false,
    serverMonitoringMode: 'poll',
    heartbeatFrequencyMS: 60_000,
    serverSelectionTimeoutMS: patienceMs,
    connectTimeoutMS: patienceMs,
    socketTimeoutMS: patient ? 0 : patienceMs,
  });
}

/** One store's clients for looking. They are kept, since a login costs more than a look. */
export class Connections {
  readonly #clients = new Map<string, { readonly client: MongoClient; readonly identity: string }>();

  /** `pod` is a uid: another pod at the address gets another client. */
  to(address: string, pod: string, login: Login, access: Access): MongoClient {
    const identity = createHash('sha256')
      .update(JSON.stringify([pod, access]))
      .digest('hex');
    const kept = this.#clients.get(address);
    if (kept?.identity === identity) return kept.client;
    this.drop(address);
    const client = connect(address, login, access);
    this.#clients.set(address, { client, identity });
    return client;
  }

  drop(address: string): void {
    const kept = this.#clients.get(address);
    this.#clients.delete(address);
    if (kept) release(kept.client);
  }

  keepOnly(addresses: readonly string[]): void {
    for (const address of this.#clients.keys()) if (!addresses.includes(address)) this.drop(address);
  }
}

export function release(client: MongoClient): void {
  client.close().catch(() => {});
}

export function codeNameOf(error: unknown): string | undefined {
  return error instanceof MongoServerError ? error.codeName : undefined;
}

/** Fit for a status, which more people can read than the data: a duplicate key's value is left out. */
export function wordsOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text
    .replace(/ dup key: .*/s, '')
    .replace(/\s+/g, ' ')
    .slice(0, 400)
    .replace(/[. ]+$/, '');
}
