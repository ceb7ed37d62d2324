import { type Db, type Document, Long } from 'mongodb';
import { Documents } from './documents.ts';
import { Elements } from './elements.ts';

/** The replies to a `find` command, as BSON documents. */
export interface Cursor {
  /** None at the end. */
  next(): Promise<Documents>;
  close(): Promise<void>;
}

/** A reply holds 16 MiB at most. */
const batchSize = 20_000;

/** The driver's own, which goes back to the router that has the cursor. */
export function pinnedCursor(db: Db, find: Document): Cursor {
  const cursor = db.runCursorCommand({ ...find, batchSize }, { raw: true }).setBatchSize(batchSize);
  return {
    next: async () => Documents.of((await cursor.hasNext()) ? cursor.readBufferedDocuments() : []),
    close: () => cursor.close().catch(() => {}),
  };
}

/** For when all commands go to one server. It saves the driver's index of every field, which costs more than reading them. */
export function plainCursor(db: Db, find: Document): Cursor {
  const session = db.client.startSession({ causalConsistency: false });
  let id: Long | undefined;
  return {
    async next() {
      let documents = new Documents();
      while (documents.length === 0 && !id?.isZero()) {
        const command = id ? { getMore: id, collection: find.find, batchSize } : { ...find, batchSize };
        // After a failure it is left to time out, since the server or the client may be gone.
        id = Long.ZERO;
        const { cursor } = await db.command(command, { session, raw: true });
        const reply: Buffer = cursor;
        for (const field = new Elements(reply); field.next(); ) {
          if (field.name === 'id') id = Long.fromBigInt(field.long);
          if (!field.name.endsWith('Batch')) continue;
          const starts: number[] = [];
          for (const item = field.inside; item.next(); ) starts.push(item.start);
          documents = new Documents(reply, starts);
        }
      }
      return documents;
    },
    async close() {
      const open = id && !id.isZero() ? [id] : [];
      id = Long.ZERO;
      if (open.length > 0) await db.command({ killCursors: find.find, cursors: open }, { session }).catch(() => {});
      await session.endSession();
    },
  };
}
