import type { Document } from 'mongodb';
import { isOnConfigServers } from '../cluster.ts';
import { failure, succeeded } from '../failures.ts';
import { onOwners } from '../placement.ts';
import { needsOfPipeline } from '../privileges.ts';
import { RawDocument } from '../raw-document.ts';
import { chunkOfQuery } from '../shard-keys.ts';
import { statementsOf } from '../wire.ts';
import { type Commands, onCollection, type Request } from './command.ts';
import { keepCursor } from './cursors.ts';
import { retryableWrite } from './retryable-writes.ts';

async function route(request: Request, repeatable: boolean): Promise<RawDocument> {
  const { cluster, name, db, target, body, sequences } = request;
  const delivery = { repeatable, sequences };
  if (isOnConfigServers(db) && typeof target === 'string') {
    return keepCursor(request, await cluster.onShard('config', body, delivery), false);
  }
  const routed = body.renamed(name, `cluster${name[0]?.toUpperCase()}${name.slice(1)}`);
  return keepCursor(request, await cluster.route(routed, delivery), true);
}

function write(request: Request): Promise<Document | RawDocument> {
  return request.body.has('txnNumber') ? retryableWrite(request) : route(request, false);
}

function aggregate(request: Request): Promise<RawDocument> {
  const stages = request.body.get<Document[]>('pipeline') ?? [];
  // It would crash the shard.
  if (stages[0]?.$changeStream) throw failure('CommandNotSupported', "The rig's mongos has no change streams.");
  return route(request, !stages.some((stage) => stage.$out || stage.$merge));
}

/** The one result of a pipeline over the documents that the request's `query` selects. */
async function summary(request: Request, stages: Document[]): Promise<Document | undefined> {
  const pipeline = [{ $match: request.body.get('query') ?? {} }, ...stages];
  const options = request.body.without(request.name, 'query', 'skip', 'limit', 'key', 'fields');
  const body = RawDocument.of({ aggregate: request.target, pipeline, cursor: {} }).with(options);
  return succeeded(await route({ ...request, name: 'aggregate', body }, true)).get('cursor').firstBatch[0];
}

async function count(request: Request): Promise<Document> {
  const [skip, limit] = ['skip', 'limit'].map((name) => Math.abs(Number(request.body.get(name) ?? 0)));
  const stages = [...(skip ? [{ $skip: skip }] : []), ...(limit ? [{ $limit: limit }] : []), { $count: 'n' }];
  return { n: (await summary(request, stages))?.n ?? 0 };
}

async function distinct(request: Request): Promise<Document> {
  const path = `$${request.body.get('key')}`;
  const stages = [
    { $unwind: { path, preserveNullAndEmptyArrays: true } },
    { $group: { _id: null, values: { $addToSet: path } } },
  ];
  return { values: (await summary(request, stages))?.values ?? [] };
}

/** mongod has no routing code for this one. */
async function findAndModify({ cluster, db, namespace, body }: Request): Promise<RawDocument> {
  if (!isOnConfigServers(db) && !(await cluster.database(db))) await cluster.createDatabase(db);
  const [answer] = await onOwners(cluster, namespace, body, {
    repeatable: body.has('txnNumber'),
    pick: async ({ owners, sharding }) =>
      sharding ? [(await chunkOfQuery(cluster, sharding, body.get('query'))).shard] : [...owners.keys()],
  });
  if (!answer) throw failure('NamespaceNotFound', `database ${db} not found`);
  return answer.reply;
}

export const documentCommands: Commands = {
  find: { needs: onCollection('find'), run: (request) => route(request, true) },
  aggregate: {
    needs: ({ body, db, target }) => needsOfPipeline(body.get('pipeline') ?? [], db, `${target}`),
    run: aggregate,
  },
  count: { needs: onCollection('find'), run: count },
  distinct: { needs: onCollection('find'), run: distinct },
  insert: { needs: onCollection('insert'), run: write },
  delete: { needs: onCollection('remove'), run: write },
  update: {
    needs(request) {
      const mayInsert = onCollection('insert')(request).every(request.may);
      const lacksInsert = !mayInsert && statementsOf(request, 'updates').some((update) => update.get('upsert'));
      return onCollection(lacksInsert ? 'insert' : 'update')(request);
    },
    run: write,
  },
  findAndModify: {
    needs(request) {
      const change = request.body.get('remove') ? 'remove' : 'update';
      return onCollection('find', change, ...(request.body.get('upsert') ? ['insert'] : []))(request);
    },
    run: findAndModify,
  },
};
