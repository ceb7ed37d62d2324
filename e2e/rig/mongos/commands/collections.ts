import type { Document } from 'mongodb';
import { isOnConfigServers, majority } from '../cluster.ts';
import { codeOf, codes, failure } from '../failures.ts';
import { onOwners } from '../placement.ts';
import { onNamespace } from '../privileges.ts';
import { RawDocument } from '../raw-document.ts';
import { type Commands, onCollection, onDatabase, type Request } from './command.ts';
import { emptyCursor, keepCursor } from './cursors.ts';

const noDatabase = (db: string): Error => failure('NamespaceNotFound', `database ${db} not found`);

/** Hands a change to the database's primary shard, which takes all the shards through it. */
async function coordinate({ cluster, db, name, body }: Request, as: string): Promise<RawDocument | undefined> {
  const command = isOnConfigServers(db) ? body : body.renamed(name, as).with(majority);
  return (await cluster.onPrimaryShard(db, command))?.reply;
}

async function coordinateExisting(request: Request, as: string): Promise<RawDocument> {
  const reply = await coordinate(request, as);
  if (!reply) throw noDatabase(request.db);
  return reply;
}

async function ensureDatabase({ cluster, db }: Request): Promise<void> {
  if (!isOnConfigServers(db) && !(await cluster.database(db))) await cluster.createDatabase(db);
}

async function createIndexes(request: Request): Promise<Document | RawDocument> {
  const { cluster, namespace, body } = request;
  await ensureDatabase(request);
  const answers = await onOwners(cluster, namespace, body);
  const raw: Document = {};
  for (const { shard, reply } of answers) {
    const { numIndexesBefore, numIndexesAfter, note, ok, errmsg, code } = reply.decoded();
    const host = shard === 'config' ? shard : (await cluster.shard(shard)).host;
    raw[host] = { numIndexesBefore, numIndexesAfter, note, ok, errmsg, code };
  }
  return answers.find(({ reply }) => codeOf(reply) !== 0)?.reply.with({ raw }) ?? { raw };
}

async function renameCollection({ cluster, target, body }: Request): Promise<RawDocument> {
  const { db = '', collection } = onNamespace('', target);
  const options = body.only('to', 'dropTarget', 'stayTemp').with({ ...majority, $db: db });
  const answer = await cluster.onPrimaryShard(
    db,
    RawDocument.of({ _shardsvrRenameCollection: collection }).with(options),
  );
  if (!answer) throw noDatabase(db);
  return answer.reply;
}

export const collectionCommands: Commands = {
  create: {
    needs: (request) =>
      onCollection(onCollection('insert')(request).every(request.may) ? 'insert' : 'createCollection')(request),
    run: (request) => ensureDatabase(request).then(() => coordinateExisting(request, 'create')),
  },
  drop: {
    needs: onCollection('dropCollection'),
    async run(request) {
      const reply = await coordinate(request, '_shardsvrDropCollection');
      return reply && codeOf(reply) !== codes.NamespaceNotFound ? reply : {};
    },
  },
  dropDatabase: {
    needs: onDatabase('dropDatabase'),
    async run(request) {
      if (isOnConfigServers(request.db)) throw failure('IllegalOperation', `Cannot drop the ${request.db} database`);
      return (await coordinate(request, '_shardsvrDropDatabase')) ?? { info: 'database does not exist' };
    },
  },
  renameCollection: {
    adminOnly: true,
    needs: ({ target, body }) => [
      ...['find', 'dropCollection'].map((action) => onNamespace(action, target)),
      onNamespace('insert', body.get('to') ?? ''),
    ],
    run: renameCollection,
  },
  collMod: { needs: onCollection('collMod'), run: (request) => coordinateExisting(request, '_shardsvrCollMod') },
  createIndexes: { needs: onCollection('createIndex'), run: createIndexes },
  dropIndexes: {
    needs: onCollection('dropIndex'),
    run: (request) => coordinateExisting(request, '_shardsvrDropIndexes'),
  },
  listIndexes: {
    needs: onCollection('listIndexes'),
    async run(request) {
      const { cluster, namespace, body } = request;
      const [answer] = await onOwners(cluster, namespace, body, {
        repeatable: true,
        pick: ({ owners }) => [...owners.keys()].slice(0, 1),
      });
      if (!answer) throw noDatabase(request.db);
      return keepCursor(request, answer, false);
    },
  },
  listCollections: {
    needs: onDatabase('listCollections'),
    async run(request) {
      const answer = await request.cluster.onPrimaryShard(request.db, request.body);
      return answer ? keepCursor(request, answer, false) : emptyCursor(`${request.db}.$cmd.listCollections`);
    },
  },
};
