import type { Document, Long, ObjectId, Timestamp } from 'mongodb';
import { type Answer, type Delivery, deliver } from './delivery.ts';
import { codeOf, failure, staleCodes, succeeded } from './failures.ts';
import type { Body, MemberAccess } from './member.ts';
import { RawDocument } from './raw-document.ts';
import { ReplicaSet } from './replica-set.ts';

export interface Shard {
  readonly _id: string;
  /** As `set/host:port,…`. */
  readonly host: string;
  readonly draining?: boolean;
}

export interface Database {
  readonly primary: string;
  readonly version: Document;
}

export interface ShardedCollection {
  readonly _id: string;
  readonly key: Document;
  readonly uuid: unknown;
  readonly lastmodEpoch: ObjectId;
  readonly timestamp: Timestamp;
}

export const majority = { writeConcern: { w: 'majority', wtimeout: 60_000 } };
export const mostStaleRetries = 10;
const shardListMs = 2000;

/** The config servers, and the shards that they list. */
export class Cluster {
  readonly config: ReplicaSet;
  readonly #access: MemberAccess;
  readonly #sets = new Map<string, ReplicaSet>();
  #shards: readonly Shard[] = [];
  #listedAt = 0;
  #lastRouter: ReplicaSet | undefined;

  constructor(configdb: string, access: MemberAccess) {
    this.#access = access;
    this.config = this.setOf(configdb);
  }

  setOf(connectionString: string): ReplicaSet {
    const [name = '', hosts = ''] = connectionString.split('/');
    const set = this.#sets.get(name) ?? new ReplicaSet(name, this.#access);
    this.#sets.set(name, set);
    set.learn(hosts.split(','));
    return set;
  }

  async onConfig(body: Body, delivery: Delivery = { repeatable: true }): Promise<RawDocument> {
    return (await deliver([this.config], body, delivery)).reply;
  }

  async onShard(name: string, body: Body, delivery: Delivery = { repeatable: true }): Promise<Answer> {
    return deliver([name === 'config' ? this.config : this.setOf((await this.shard(name)).host)], body, delivery);
  }

  /** Sends a command to any shard's primary. For `clusterFind` and its kin, that runs MongoDB's own routing code. */
  async route(body: RawDocument, delivery: Delivery): Promise<Answer> {
    for (let attempt = 0; ; attempt++) {
      const routers = await this.#routers();
      const answer = await deliver(routers, body, delivery);
      this.#lastRouter = routers.find((set) => set.holds(answer.member));
      if (!staleCodes.includes(codeOf(answer.reply)) || attempt === mostStaleRetries) return answer;
      await answer.member.send({ flushRouterConfig: body.get('$db'), $db: 'admin' });
    }
  }

  /** Aggregates over a collection of the config database. */
  async read<T = Document>(collection: string, ...pipeline: Document[]): Promise<T[]> {
    const command = { aggregate: collection, pipeline, cursor: { batchSize: 1_000_000 }, $db: 'config' };
    return succeeded(await this.onConfig(command)).get<{ firstBatch: T[]; id: Long }>('cursor')?.firstBatch ?? [];
  }

  async shards(): Promise<readonly Shard[]> {
    this.#listedAt = Date.now();
    this.#shards = await this.read<Shard>('shards', { $sort: { _id: 1 } });
    return this.#shards;
  }

  async shard(name: string): Promise<Shard> {
    const isIt = ({ _id }: Shard): boolean => _id === name;
    const shard = this.#shards.find(isIt) ?? (await this.shards()).find(isIt);
    if (!shard) throw failure('ShardNotFound', `Shard ${name} not found`);
    return shard;
  }

  async database(name: string): Promise<Database | undefined> {
    return (await this.read<Database>('databases', { $match: { _id: name } }))[0];
  }

  async createDatabase(name: string, primaryShardId?: string): Promise<void> {
    succeeded(await this.onConfig({ _configsvrCreateDatabase: name, primaryShardId, ...majority, $db: 'admin' }));
  }

  async collection(namespace: string): Promise<ShardedCollection | undefined> {
    return (await this.read<ShardedCollection>('collections', { $match: { _id: namespace } }))[0];
  }

  /** Nothing, if there is no such database. */
  async onPrimaryShard(name: string, body: Body, delivery?: Delivery): Promise<Answer | undefined> {
    if (isOnConfigServers(name)) return this.onShard('config', body, delivery);
    for (let attempt = 0; ; attempt++) {
      const database = await this.database(name);
      if (!database) return undefined;
      const versioned = RawDocument.of(body).with({ databaseVersion: database.version });
      const answer = await this.onShard(database.primary, versioned, delivery);
      if (!staleCodes.includes(codeOf(answer.reply)) || attempt === mostStaleRetries) return answer;
    }
  }

  /** Best first. Like mongos, it carries on with the list that it has while the config servers are away. */
  async #routers(): Promise<ReplicaSet[]> {
    if (this.#shards.length === 0) await this.shards();
    else if (Date.now() - this.#listedAt > shardListMs) this.shards().catch(() => {});
    if (this.#shards.length === 0) throw failure('ShardNotFound', 'No shards found');
    const rank = ({ draining, host }: Shard): number => (draining ? 2 : this.setOf(host) === this.#lastRouter ? 0 : 1);
    return this.#shards.toSorted((a, b) => rank(a) - rank(b)).map(({ host }) => this.setOf(host));
  }
}

export function isOnConfigServers(database: string): boolean {
  return database === 'admin' || database === 'config';
}
