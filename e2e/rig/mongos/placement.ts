import { setTimeout as sleep } from 'node:timers/promises';
import { type Document, ObjectId, Timestamp } from 'mongodb';
import { type Cluster, isOnConfigServers, mostStaleRetries, type ShardedCollection } from './cluster.ts';
import type { Answer, Delivery } from './delivery.ts';
import { codeOf, staleCodes } from './failures.ts';
import type { RawDocument } from './raw-document.ts';

export interface Chunk {
  readonly min: Document;
  readonly max: Document;
  readonly shard: string;
  readonly lastmod: Timestamp;
}

/** Where a collection's documents are. */
export interface Placement {
  /** For each shard that holds some, the fields with which it notices that they have moved since. */
  readonly owners: ReadonlyMap<string, Document>;
  /** The chunks are in order. */
  readonly sharding?: ShardedCollection & { readonly chunks: readonly Chunk[] };
}

/** With no owners, if there is no such database. */
export async function readPlacement(cluster: Cluster, namespace: string): Promise<Placement> {
  const [name = ''] = namespace.split('.');
  if (isOnConfigServers(name)) return { owners: new Map([['config', {}]]) };
  const [database, collection] = await Promise.all([cluster.database(name), cluster.collection(namespace)]);
  if (!database) return { owners: new Map() };
  const ofCollection = [{ $match: { uuid: collection?.uuid } }, { $sort: { min: 1 } }];
  const chunks = collection ? await cluster.read<Chunk>('chunks', ...ofCollection) : [];
  if (!collection || chunks.length === 0) {
    const never = new Timestamp({ t: 0, i: 0 });
    const shardVersion = { e: new ObjectId('0'.repeat(24)), t: never, v: never };
    return { owners: new Map([[database.primary, { shardVersion, databaseVersion: database.version }]]) };
  }
  const { lastmodEpoch: e, timestamp: t } = collection;
  const newestLast = chunks.toSorted((a, b) => a.lastmod.compare(b.lastmod));
  const owners = new Map(newestLast.map(({ shard, lastmod: v }) => [shard, { shardVersion: { e, t, v } }]));
  return { owners, sharding: { ...collection, chunks } };
}

/** Lets writes carry on while the config servers are away, as they do through mongos. */
export class Placements {
  readonly #cluster: Cluster;
  readonly #known = new Map<string, { placement: Placement; at: number }>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** Creates the database if need be. */
  async forWriting(namespace: string): Promise<Placement> {
    const known = this.#known.get(namespace);
    if (!known) return this.#read(namespace);
    if (Date.now() - known.at < 3000) return known.placement;
    known.at = Date.now();
    // A shard that has been removed is not there to say that the placement is outdated.
    return Promise.race([this.#read(namespace).catch(() => known.placement), sleep(500, known.placement)]);
  }

  forget(namespace: string): void {
    this.#known.delete(namespace);
  }

  async #read(namespace: string): Promise<Placement> {
    const placement = await readPlacement(this.#cluster, namespace);
    if (placement.owners.size === 0) {
      await this.#cluster.createDatabase(namespace.split('.')[0] ?? '');
      return this.#read(namespace);
    }
    this.#known.set(namespace, { placement, at: Date.now() });
    return placement;
  }
}

export interface Targeting extends Delivery {
  /** Narrows down the owners. */
  pick?(placement: Placement): Promise<string[]> | string[];
}

/** Runs a command on the shards that hold a collection. */
export async function onOwners(
  cluster: Cluster,
  namespace: string,
  body: RawDocument,
  { pick = ({ owners }) => [...owners.keys()], ...delivery }: Targeting = { repeatable: true },
): Promise<(Answer & { shard: string })[]> {
  for (let attempt = 0; ; attempt++) {
    const placement = await readPlacement(cluster, namespace);
    const sent = (await pick(placement)).map(async (shard) => ({
      shard,
      ...(await cluster.onShard(shard, body.with(placement.owners.get(shard) ?? {}), delivery)),
    }));
    const answers = await Promise.all(sent);
    if (!answers.some(({ reply }) => staleCodes.includes(codeOf(reply))) || attempt === mostStaleRetries)
      return answers;
  }
}
