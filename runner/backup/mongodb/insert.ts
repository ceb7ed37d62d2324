import { createRequire } from 'node:module';
import { type Document, MongoServerError } from 'mongodb';
import type { Caller, Connection } from '../../connectors/mongodb/connection.ts';
import { Code } from '../../connectors/mongodb/failures.ts';
import type { Row } from '../archive.ts';

interface Sequence {
  push(document: Document, bytes: Uint8Array): number;
}

// The driver's public way decodes and encodes each document, which changes repeated names, retired types and odd dates.
const { DocumentSequence }: { DocumentSequence: new (field: string) => Sequence } = createRequire(import.meta.url)(
  'mongodb/lib/cmap/commands.js',
);

const batchBytes = 8 * 2 ** 20;

export const majority = { w: 'majority', wtimeout: 60_000 } as const;

/** Sends documents byte for byte. One that is already there is no fault. Without a `caller`, nothing is sent twice. */
export async function insertRaw(connection: Connection, rows: readonly Row[], caller?: Caller): Promise<void> {
  const batches: Buffer[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const document of rows.map(([value]) => value as Buffer)) {
    bytes += document.length;
    if (bytes > batchBytes) {
      batches.push([]);
      bytes = document.length;
    }
    batches.at(-1)?.push(document);
  }
  for (const batch of batches) await connection.run('write to', () => send(connection, batch), caller);
}

async function send({ db, name }: Connection, batch: readonly Buffer[]): Promise<void> {
  const documents = new DocumentSequence('documents');
  for (const document of batch) documents.push({}, document);
  const { writeErrors = [] } = await db.command({
    insert: name,
    documents,
    ordered: false,
    // A validator may be younger than some documents.
    bypassDocumentValidation: true,
    writeConcern: majority,
  });
  const fault = writeErrors.find(({ code }: Document) => code !== Code.duplicateKey);
  if (fault) throw new MongoServerError(fault);
}
