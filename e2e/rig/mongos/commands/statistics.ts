import type { Document } from 'mongodb';
import { isOnConfigServers } from '../cluster.ts';
import { failure, succeeded } from '../failures.ts';
import { onOwners } from '../placement.ts';
import type { RawDocument } from '../raw-document.ts';
import { forClient } from '../replies.ts';
import { type Commands, onCollection, onDatabase, type Request } from './command.ts';

const figuresOf = (reply: RawDocument): Document =>
  forClient(succeeded(reply)).without('$clusterTime', 'operationTime').decoded();

function totals(parts: readonly Document[], names: readonly string[]): Record<string, number> {
  return Object.fromEntries(names.map((name) => [name, parts.reduce((sum, part) => sum + Number(part[name] ?? 0), 0)]));
}

async function dbStats({ cluster, db, body }: Request): Promise<Document> {
  const entries = (await cluster.shards()).map(async ({ _id, host }) => {
    return [host, figuresOf((await cluster.onShard(_id, body)).reply)] as const;
  });
  const raw = Object.fromEntries(await Promise.all(entries));
  const names = ['collections', 'views', 'objects', 'dataSize', 'storageSize', 'indexes', 'indexSize', 'totalSize'];
  const sums = totals(Object.values(raw), names);
  const scaleFactor = Number(body.get('scale') ?? 1);
  return { raw, db, ...sums, avgObjSize: ((sums.dataSize ?? 0) * scaleFactor) / (sums.objects || 1), scaleFactor };
}

async function collStats({ cluster, db, namespace, body }: Request): Promise<Document> {
  const answers = await onOwners(cluster, namespace, body);
  if (answers.length === 0) throw failure('NamespaceNotFound', `database ${db} not found`);
  const shards = Object.fromEntries(answers.map(({ shard, reply }) => [shard, figuresOf(reply)]));
  const parts = Object.values(shards);
  const sums = totals(parts, ['count', 'size', 'storageSize', 'totalIndexSize', 'totalSize']);
  const sharded = (await cluster.collection(namespace)) !== undefined;
  const placement = sharded ? { sharded } : { sharded, primary: answers[0]?.shard };
  const avgObjSize = (sums.size ?? 0) / (sums.count || 1);
  return { ...placement, ns: namespace, ...sums, avgObjSize, nindexes: parts[0]?.nindexes, shards };
}

async function listDatabases({ cluster, body, may }: Request): Promise<Document> {
  const sizes = new Map<string, Record<string, number>>();
  const command = body.without('authorizedDatabases');
  for (const shard of ['config', ...(await cluster.shards()).map(({ _id }) => _id)]) {
    for (const { name, sizeOnDisk = 0 } of figuresOf((await cluster.onShard(shard, command)).reply).databases) {
      if (name === 'local' || (shard === 'config' ? !isOnConfigServers(name) : name === 'admin')) continue;
      sizes.set(name, { ...sizes.get(name), [shard]: Number(sizeOnDisk) });
    }
  }
  const seesAll = may({ action: 'listDatabases' }) && !body.get('authorizedDatabases');
  const databases = [...sizes]
    .filter(([db]) => seesAll || may({ action: 'find', db }))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, shards]) => {
      const sizeOnDisk = Object.values(shards).reduce((sum, size) => sum + size);
      return { name, sizeOnDisk, empty: sizeOnDisk === 0, shards };
    });
  if (body.get('nameOnly')) return { databases: databases.map(({ name }) => ({ name })) };
  return { databases, totalSize: totals(databases, ['sizeOnDisk']).sizeOnDisk };
}

export const statisticsCommands: Commands = {
  dbStats: { needs: onDatabase('dbStats'), run: dbStats },
  collStats: { needs: onCollection('collStats'), run: collStats },
  listDatabases: { adminOnly: true, needs: 'login', run: listDatabases },
};
