import { type Document, Long } from 'mongodb';
import type { Answer } from '../delivery.ts';
import { failure } from '../failures.ts';
import { RawDocument } from '../raw-document.ts';
import type { Commands, OpenCursor, Request } from './command.ts';

const idIn = (reply: RawDocument): string => String(reply.child('cursor')?.get('id') ?? 0);

/** Notes where the cursor in an answer lives. */
export function keepCursor(request: Request, { reply, member }: Answer, routed: boolean): RawDocument {
  const origin = RawDocument.of({
    collection: reply
      .child('cursor')
      ?.get('ns')
      ?.split(/\.(.*)/s)[1],
  });
  const cursor = {
    member,
    routed,
    owner: request.client.user,
    // A copy, which does not keep the whole request in memory.
    origin: RawDocument.parse(origin.with(request.body.only('lsid', '$db')).bytes()),
  };
  if (idIn(reply) !== '0') request.cursors.set(idIn(reply), cursor);
  return reply;
}

export function emptyCursor(ns: string): Document {
  return { cursor: { id: Long.ZERO, ns, firstBatch: [] } };
}

function ownCursor({ cursors, client }: Request, id: Long): OpenCursor | undefined {
  const cursor = cursors.get(String(id));
  if (cursor && (cursor.owner?.user !== client.user?.user || cursor.owner?.db !== client.user?.db)) {
    throw failure('Unauthorized', `cursor id ${id} was not created by the authenticated user`);
  }
  return cursor;
}

async function getMore(request: Request): Promise<RawDocument> {
  const id = request.body.get('getMore');
  const cursor = ownCursor(request, id);
  if (!cursor) throw failure('CursorNotFound', `cursor id ${id} not found`);
  const reply = await cursor.member.send(request.body.renamed('getMore', cursor.routed ? 'clusterGetMore' : 'getMore'));
  if (idIn(reply) === '0') request.cursors.delete(String(id));
  return reply;
}

async function killCursors(request: Request): Promise<Document> {
  const [cursorsKilled, cursorsNotFound]: [Long[], Long[]] = [[], []];
  for (const id of request.body.get<Long[]>('cursors') ?? []) {
    const cursor = ownCursor(request, id);
    (cursor ? cursorsKilled : cursorsNotFound).push(id);
    if (!cursor) continue;
    request.cursors.delete(String(id));
    // There is no clusterKillCursors, but a getMore that fails, as it does for this option, kills its cursor.
    const kill = cursor.routed
      ? RawDocument.of({ clusterGetMore: id, maxTimeMS: 60_000 }).with(cursor.origin)
      : RawDocument.of({ killCursors: cursor.origin.get('collection'), cursors: [id] }).with(cursor.origin.only('$db'));
    await cursor.member.send(kill).catch(() => {});
  }
  return { cursorsKilled, cursorsNotFound, cursorsAlive: [], cursorsUnknown: [] };
}

export const cursorCommands: Commands = {
  getMore: { needs: 'login', run: getMore },
  killCursors: { needs: 'login', run: killCursors },
};
