import { type Db, MongoClient, type MongoClientOptions } from 'mongodb';
import { messageOf } from '../../errors.ts';
import type { MongoLocation } from '../../job.ts';
import { type DatabaseAccess, databaseAccess } from '../database/access.ts';
import { withRetries } from '../database/retry.ts';
import { missingKey, secretError } from '../secrets/secret.ts';
import { type Detour, detourTo } from './detour.ts';
import { explain, isTransient } from './failures.ts';

/** Whoever waits for an operation. Without one, a failure is not retried. */
export interface Caller {
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** A client, and the one collection that it is for. */
export class Connection {
  readonly db: Db;
  /** Without its database. */
  readonly name: string;
  readonly location: MongoLocation;
  readonly at: string;
  /** Whether it leads to a sharded cluster. */
  isRouted = false;
  /** Whether each command may go to another of several routers. */
  hasRouters = false;
  readonly #client: MongoClient;
  readonly #access: DatabaseAccess;

  private constructor(location: MongoLocation, access: DatabaseAccess, detour: Detour | undefined) {
    const { at } = access;
    const servers = detour ? [detour.server] : access.servers;
    const dot = location.collection.indexOf('.');
    this.location = location;
    this.at = at;
    this.#access = access;
    this.#client = new MongoClient(`mongodb://${[...new Set(servers)].join()}`, {
      appName: 'weir',
      serverSelectionTimeoutMS: 5000,
      connectTimeoutMS: 10_000,
      ...(access.tls && { tls: true, ...access.tls.options }),
      ...loginOptions(location, at, access),
      ...detour?.options,
    });
    this.db = this.#client.db(location.collection.slice(0, dot));
    this.name = location.collection.slice(dot + 1);
  }

  /** Fails within seconds, so that a wrong address is not mistaken for a restart. */
  static async open(location: MongoLocation): Promise<Connection> {
    const access = await databaseAccess(location);
    const connection = new Connection(location, access, await detourTo(access.servers));
    const hello = await connection.orClose(() => connection.run('reach', () => connection.db.command({ hello: 1 })));
    connection.isRouted = hello.msg === 'isdbgrid';
    connection.hasRouters = connection.isRouted && access.servers.length > 1;
    return connection;
  }

  /** `verb` goes before the collection in a message. `attempt` must be safe to repeat. */
  async run<Result>(verb: string, attempt: () => Promise<Result>, caller?: Caller): Promise<Result> {
    const giveUp = (): void => void this.close();
    const onRetry = (error: unknown) => caller?.warn(`${this.at}: ${messageOf(error)}. Trying again.`);
    caller?.signal.addEventListener('abort', giveUp);
    try {
      return await (caller ? withRetries(attempt, { signal: caller.signal, isTransient, onRetry }) : attempt());
    } catch (error) {
      throw explain(error, this.at, `${verb} ${this.location.collection}`, this.#access);
    } finally {
      caller?.signal.removeEventListener('abort', giveUp);
    }
  }

  /** For the steps between opening and handing over. */
  async orClose<Result>(prepare: () => Promise<Result>): Promise<Result> {
    try {
      return await prepare();
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** The kind of each collection in the database, such as "collection" or "view". */
  async collections(): Promise<Map<string, string | undefined>> {
    const list = () => this.db.listCollections({}, { nameOnly: true, authorizedCollections: true }).toArray();
    return new Map((await this.run('read', list)).map(({ name, type }) => [name, type]));
  }

  async close(): Promise<void> {
    await this.#client.close().catch(() => {});
  }
}

/** Only SCRAM and X.509 are ever asked for, so the driver never turns to a cloud's metadata service. */
function loginOptions(location: MongoLocation, at: string, { login, tls, secret }: DatabaseAccess): MongoClientOptions {
  const authSource = location.authSource ?? (location.fromEnvironment && secret?.get('auth.source')?.trim());
  if (authSource !== '$external') return login ? { auth: login, authSource: authSource || 'admin' } : {};
  if (tls?.certificateSource) return { authMechanism: 'MONGODB-X509', authSource };
  const purpose = `Logging in to ${at} by a certificate`;
  throw tls && secret
    ? missingKey(secret, 'tls.crt', purpose)
    : secretError(`${purpose} needs TLS, and a secret with tls.crt and tls.key.`);
}
