import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { BSON } from 'mongodb';
import type { Connection } from './connection.ts';
import { encoderFor } from './encode.ts';
import { matchingAny } from './look-up.ts';
import type { Filter } from './query.ts';
import { Scan } from './scan.ts';

export interface ElementSearch {
  readonly filters: readonly Filter[];
  /** The list's column, and the fields that may fill it. */
  readonly list: string;
  readonly spellings: readonly string[];
  /** The other fields that are needed. */
  readonly fields: readonly string[];
  readonly type: DuckDBType;
  readonly keys: readonly DuckDBValue[];
}

const queriesAtOnce = 16;
const documentsAtOnce = 20_000;

/**
 * For each key, the documents whose list holds it, with that key in place of the list. The lists never leave the server,
 * and an index on the list and the other fields answers without reading a document.
 */
export async function eachWithElement(
  connection: Connection,
  { filters, list, spellings, fields, type, keys }: ElementSearch,
  use: (documents: Buffer[]) => Promise<unknown>,
): Promise<void> {
  // An empty projection would mean all fields.
  const projection = { _id: fields.length === 0, ...Object.fromEntries(fields.map((field) => [field, true])) };
  const encode = encoderFor(type, '', { has: () => false });
  const waiting = [...keys];
  const found: Buffer[] = [];
  let using: Promise<unknown> = Promise.resolve();
  const handOver = (): Promise<unknown> => {
    const documents = found.splice(0);
    using = using.then(() => use(documents));
    return using;
  };
  const search = async (): Promise<void> => {
    for (let key = waiting.pop(); key !== undefined; key = waiting.pop()) {
      const tail = BSON.serialize({ [list]: [encode(key)] }).subarray(4);
      const terms = { filters: [...filters, ...matchingAny(spellings, type, [key])], projection, ordered: false };
      await new Scan(connection, terms).each((documents) => {
        for (const document of documents) found.push(withTail(document, tail));
        return found.length >= documentsAtOnce && handOver();
      });
    }
  };
  const searches = Array.from({ length: queriesAtOnce }, () => search().finally(() => waiting.splice(0)));
  // None may still be loading when the caller hears of a failure.
  await Promise.allSettled(searches);
  await Promise.all(searches);
  await handOver();
}

/** `tail` is further fields, and the zero that ends a document. */
function withTail(document: Buffer, tail: Uint8Array): Buffer {
  const longer = Buffer.concat([document.subarray(0, -1), tail]);
  longer.writeInt32LE(longer.length);
  return longer;
}
