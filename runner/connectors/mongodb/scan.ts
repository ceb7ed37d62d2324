import type { Document, Timestamp } from 'mongodb';
import { JobError } from '../../errors.ts';
import type { Caller, Connection } from './connection.ts';
import { type Cursor, pinnedCursor, plainCursor } from './cursor.ts';
import { Documents } from './documents.ts';
import { Bson, fieldOf } from './elements.ts';
import { extendedJson, parseExtendedJson } from './extended-json.ts';
import { codeOf } from './failures.ts';
import { idFilter } from './id-ranges.ts';
import { allOf, type Filter } from './query.ts';

export interface ScanTerms {
  readonly filters: readonly Filter[];
  readonly projection?: Document;
  /** In the order of `_id`, a scan can go on after a failure. In any other it cannot. */
  readonly ordered: boolean;
  /** An `_id`, as Extended JSON. */
  readonly after?: string;
  /** Reads the collection as it was at a time, for as long as the server remembers that. */
  readonly asOf?: { readonly time: Timestamp; onForgotten(): void };
}

/** InvalidOptions before MongoDB 5, SnapshotTooOld and SnapshotUnavailable. */
const noSnapshotCodes = [72, 239, 246];

const numberTypes: readonly number[] = [Bson.int, Bson.long, Bson.double, Bson.decimal];

export function idOf(document: Buffer): string | undefined {
  const id = fieldOf(document, '_id');
  return id && extendedJson(id);
}

/** Documents on different shards can share an `_id`. Numbers of different types are the same one if they are equal. */
export function sharesId(first: Buffer, second: Buffer): boolean {
  const comparable = (document: Buffer): unknown => {
    const id = fieldOf(document, '_id');
    return id && numberTypes.includes(id.type) ? Number(String(parseExtendedJson(extendedJson(id)))) : idOf(document);
  };
  return comparable(first) === comparable(second);
}

/** The documents of a query as BSON, a reply at a time. It fetches one reply ahead, and no more. */
export class Scan {
  readonly #connection: Connection;
  readonly #terms: ScanTerms;
  #cursor: Cursor | undefined;
  #ahead: Promise<Documents> | undefined;
  #after: string | undefined;
  /** The last documents read, which the next reply may have more of with the same `_id`. */
  #held = new Documents();
  #forgotten = false;
  #began = false;
  #closed = false;

  constructor(connection: Connection, terms: ScanTerms) {
    this.#connection = connection;
    this.#terms = terms;
    this.#after = terms.after;
  }

  /** None at the end. */
  async next(caller?: Caller): Promise<Documents> {
    const fetch = () => this.#connection.run('read', () => this.#fetch(), caller);
    const documents = await (this.#ahead ?? fetch());
    this.#ahead = documents.length > 0 ? fetch() : Promise.resolve(documents);
    // A failure is for the next call to report.
    this.#ahead.catch(() => {});
    // Lets the request leave before the caller gets busy.
    await new Promise(setImmediate);
    return documents;
  }

  async each(use: (documents: Documents) => unknown, caller?: Caller): Promise<void> {
    try {
      for (let some = await this.next(caller); some.length > 0; some = await this.next(caller)) await use(some);
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#cursor?.close();
  }

  async #fetch(): Promise<Documents> {
    if (this.#closed) return new Documents();
    const { ordered, asOf } = this.#terms;
    this.#cursor ??= this.#open();
    try {
      const documents = await (ordered && this.#connection.isRouted
        ? this.#wholeIds(this.#cursor)
        : this.#cursor.next());
      const last = documents.at(-1);
      if (last && ordered) this.#after = idOf(last);
      this.#began = true;
      return documents;
    } catch (error) {
      void this.#cursor.close();
      this.#cursor = undefined;
      this.#held = new Documents();
      if (!asOf || this.#forgotten || !noSnapshotCodes.includes(codeOf(error))) throw error;
      this.#forgotten = true;
      asOf.onForgotten();
      return this.#fetch();
    }
  }

  /** Never parts documents with the same `_id`, so that going on after an `_id` loses none. */
  async #wholeIds(cursor: Cursor): Promise<Documents> {
    for (;;) {
      const reply = await cursor.next();
      const documents = this.#held.followedBy(reply);
      const last = reply.at(-1);
      let end = documents.length;
      while (last && end > 0 && sharesId(documents.at(end - 1) as Buffer, last)) end--;
      this.#held = documents.slice(end);
      if (end > 0 || !last) return documents.slice(0, end);
    }
  }

  #open(): Cursor {
    const { db, name, at, location } = this.#connection;
    const { filters, projection, ordered, asOf } = this.#terms;
    if (this.#began && !ordered) {
      const message = `${at}: the read of ${location.collection} broke off, and a view has no order to go on in. Run the job again.`;
      throw new JobError('MongoUnreachable', message, { permanent: false });
    }
    const command = {
      find: name,
      filter: allOf([...filters, ...idFilter('$gt', this.#after)]),
      ...(projection && { projection }),
      ...(ordered && { sort: { _id: 1 }, allowDiskUse: true }),
      ...(asOf && {
        readConcern: this.#forgotten ? { level: 'majority' } : { level: 'snapshot', atClusterTime: asOf.time },
      }),
    };
    return this.#connection.hasRouters ? pinnedCursor(db, command) : plainCursor(db, command);
  }
}
