import { type ChangeStream, type Document, Timestamp } from 'mongodb';
import type { Caller, Connection } from './connection.ts';
import { allOf, type Filter } from './query.ts';

/** A time of the cluster: seconds since 1970, and a counter. */
export interface ClusterTime {
  readonly t: number;
  readonly i: number;
}

/** Changes are read from after one of these. */
export type Mark = { readonly time: ClusterTime } | { readonly token: Document };

export interface Change {
  readonly operationType: string;
  readonly clusterTime: Timestamp;
  readonly wallTime?: Date;
  /** Where a collection was renamed to. */
  readonly to?: { readonly db: string; readonly coll: string };
  /** The document as BSON, or for a delete its key. Null if an updated one has since been deleted. */
  readonly document: readonly [Buffer | null];
}

const mostBytes = 16 * 2 ** 20;
const longestMs = 250;

export const rowOperations = ['insert', 'update', 'replace', 'delete'];

/** A collection's change stream, which opens again at its mark after a failure. */
export class Changes {
  mark: Mark;
  readonly #connection: Connection;
  readonly #pipeline: Document[];
  #stream: ChangeStream<Document, Change & { _id: Document }> | undefined;

  constructor(connection: Connection, mark: Mark, filters: readonly Filter[], projection: Document | undefined) {
    this.#connection = connection;
    this.mark = mark;
    this.#pipeline = pipelineOf(filters, projection);
  }

  /** What is there now. It stops after a change that is no row, such as a drop, which ends the stream. */
  async take(most: number, caller: Caller): Promise<{ changes: Change[]; drained: boolean }> {
    const changes: Change[] = [];
    const began = performance.now();
    let bytes = 0;
    const fill = async (): Promise<boolean> => {
      try {
        while (
          changes.length === 0 ||
          (changes.length < most && bytes < mostBytes && performance.now() - began < longestMs)
        ) {
          const change = await this.#next();
          if (!change) return true;
          changes.push(change);
          bytes += change.document[0]?.length ?? 0;
          if (!rowOperations.includes(change.operationType)) break;
        }
        return false;
      } catch (error) {
        await this.close();
        throw error;
      }
    };
    return { changes, drained: await this.#connection.run('watch', fill, caller) };
  }

  async close(): Promise<void> {
    await this.#stream?.close().catch(() => {});
    this.#stream = undefined;
  }

  async #next(): Promise<Change | null> {
    const isNew = !this.#stream;
    this.#stream ??= this.#open();
    // A router's first reply is always empty.
    const change = (await this.#stream.tryNext()) ?? (isNew ? await this.#stream.tryNext() : null);
    const token = change?._id ?? this.#stream.resumeToken;
    if (token) this.mark = { token };
    return change;
  }

  #open(): ChangeStream<Document, Change & { _id: Document }> {
    const { db, name } = this.#connection;
    const { mark } = this;
    const start =
      'token' in mark
        ? { startAfter: mark.token }
        : { startAtOperationTime: new Timestamp({ t: mark.time.t, i: mark.time.i + 1 }) };
    const options = {
      ...start,
      fullDocument: 'updateLookup',
      maxAwaitTimeMS: 10,
      batchSize: 5000,
      fieldsAsRaw: { document: true },
    };
    return db.collection(name).watch(this.#pipeline, options);
  }
}

/** The document is made the root for a while, so that a filter and a projection mean what they do in a scan. */
function pipelineOf(filters: readonly Filter[], projection: Document | undefined): Document[] {
  const event = {
    _id: '$_id',
    operationType: '$operationType',
    clusterTime: '$clusterTime',
    wallTime: '$wallTime',
    to: '$to',
  };
  const isDelete = { $eq: ['$operationType', 'delete'] };
  const carried = { __weir_event: { ...event, isGone: { $not: [{ $cond: [isDelete, true, '$fullDocument'] }] } } };
  const passes = { '__weir_event.operationType': { $nin: ['insert', 'update', 'replace'] } };
  const document = [{ $cond: ['$__weir_event.isGone', null, '$$ROOT'] }];
  return [
    { $replaceWith: { $mergeObjects: [{ $cond: [isDelete, '$documentKey', '$fullDocument'] }, carried] } },
    ...(filters.length > 0 ? [{ $match: { $or: [passes, allOf(filters)] } }] : []),
    ...(projection ? [{ $project: projection }] : []),
    { $replaceWith: { $mergeObjects: ['$__weir_event', { document }] } },
    { $unset: 'document.__weir_event' },
  ];
}
