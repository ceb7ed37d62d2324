import { createHash } from 'node:crypto';
import { Binary, BSON, Decimal128, type Document, Double, Long, MongoServerError, ObjectId } from 'mongodb';
import { messageOf } from '../../errors.ts';
import type { Caller, Connection } from './connection.ts';
import { Code, codeOf } from './failures.ts';
import { columnOf, shardValueAt } from './shard-key.ts';

export interface Upsert {
  /** The row's place among those of its write. */
  readonly row: number;
  readonly statement: { readonly q: Map<string, { $eq: unknown }>; readonly u: unknown; readonly upsert: true };
}

export interface Refusal {
  readonly row: number;
  readonly cause: string;
}

interface WriteError {
  readonly index: number;
  readonly code: number;
  readonly errmsg: string;
  readonly errInfo?: Document;
}

/** A result of one row has no key. */
const onlyId = 'result';
const fixedInSize = [Date, Double, Long, ObjectId, Decimal128];
export const versionField = '__weir_version';

/** A bad value, name or `_id`, too much depth or size, a validator, or an index that cannot hold the row. */
const rowFaultCodes = [
  2, 14, 15, 22, 28, 52, 53, 54, 55, 56, 57, 66, 121, 171, 10334, 11000, 16755, 16756, 16766, 17280, 17419, 17420,
];

/**
 * Replaces the document with the same key, on the shard that the row's shard key leads to. `$eq` and
 * `$literal` keep a row's values and names from acting as operators.
 */
export function statementFor(
  document: Map<string, unknown>,
  key: readonly string[],
  version?: number,
  shardKey: readonly string[] = [],
): Upsert['statement'] {
  const q: Upsert['statement']['q'] = new Map();
  if (key.length === 0) q.set('_id', { $eq: onlyId });
  for (const name of key) {
    const value = document.get(name) ?? null;
    if (Array.isArray(value))
      throw new RangeError(`the key ${name} is an array, which MongoDB would match by its items`);
    q.set(name, { $eq: value });
  }
  for (const path of shardKey) {
    const value = path === '_id' && !document.has(path) ? idFor(key, document) : shardValueAt(document, path);
    if (!q.has(columnOf(path))) q.set(path, { $eq: value });
  }
  if (version !== undefined) {
    const own = Long.fromNumber(version);
    const newer = {
      $cond: [{ $gt: [`$${versionField}`, own] }, '$$ROOT', { $literal: document.set(versionField, own) }],
    };
    return { q, u: [{ $replaceWith: newer }], upsert: true };
  }
  for (const name of document.keys()) {
    if (name.startsWith('$')) return { q, u: [{ $replaceWith: { $literal: document } }], upsert: true };
  }
  return { q, u: document, upsert: true };
}

/** The same each time, so that a repeat goes to the same shard. */
function idFor(key: readonly string[], document: Map<string, unknown>): ObjectId {
  const values = BSON.serialize({ key: key.map((name) => document.get(name) ?? null) });
  return new ObjectId(createHash('sha256').update(values).digest().subarray(0, 12));
}

/** At least a statement's size in BSON, and exactly that for a large one. An exact count costs as much as encoding. */
export function sizeOf(statement: Document): number {
  const { q, u } = statement;
  const bound = mostBytes(q) + mostBytes(u) + 32;
  return bound < 2 ** 20 ? bound : BSON.calculateObjectSize(statement);
}

/** With room for a type byte and an array's index. */
function mostBytes(value: unknown): number {
  if (typeof value === 'string') return 3 * value.length + 16;
  if (typeof value !== 'object' || value === null || fixedInSize.some((kind) => value instanceof kind)) return 28;
  if (value instanceof Binary) return value.length() + 20;
  let bytes = 16;
  if (Array.isArray(value)) for (const item of value) bytes += mostBytes(item);
  else if (value instanceof Map) for (const [name, item] of value) bytes += 3 * name.length + mostBytes(item);
  else if ('_bsontype' in value) bytes += BSON.calculateObjectSize({ value });
  else for (const name in value) bytes += 3 * name.length + mostBytes((value as Document)[name]);
  return bytes;
}

/** Resolves when a majority has the rows, except those that it returns. It keeps no order among rows of one key. */
export async function sendUpserts(
  connection: Connection,
  upserts: readonly Upsert[],
  caller: Caller,
  isRepeat = false,
): Promise<Refusal[]> {
  const errors = await connection.run('write to', () => attempt(connection, upserts), caller);
  const upsertOf = ({ index }: WriteError) => upserts[index] as Upsert;
  // The loser of a race to insert a key succeeds the second time. A clash in another index does not.
  const mayHaveRaced = ({ code }: WriteError) => code === Code.duplicateKey && !isRepeat;
  const raced = errors.filter(mayHaveRaced).map(upsertOf);
  return errors
    .filter((error) => !mayHaveRaced(error))
    .map((error) => ({ row: upsertOf(error).row, cause: causeOf(error) }))
    .concat(raced.length > 0 ? await sendUpserts(connection, raced, caller, true) : []);
}

async function attempt(connection: Connection, upserts: readonly Upsert[]): Promise<WriteError[]> {
  let errors: WriteError[];
  try {
    const reply = await connection.db.command({
      update: connection.name,
      updates: upserts.map(({ statement }) => statement),
      ordered: false,
      writeConcern: { w: 'majority', wtimeout: 60_000 },
    });
    errors = reply.writeErrors ?? [];
  } catch (error) {
    if (!BSON.BSONError.isBSONError(error) && !rowFaultCodes.includes(codeOf(error))) throw error;
    if (upserts.length === 1) return [{ index: 0, code: codeOf(error), errmsg: messageOf(error) }];
    // One row spoiled the whole command.
    const half = upserts.length >> 1;
    const first = await attempt(connection, upserts.slice(0, half));
    const second = await attempt(connection, upserts.slice(half));
    return [...first, ...second.map((failed) => ({ ...failed, index: failed.index + half }))];
  }
  const general = errors.find(({ code }) => !rowFaultCodes.includes(code));
  if (general) throw new MongoServerError(general);
  return errors;
}

function causeOf({ code, errmsg, errInfo }: WriteError): string {
  const details = errInfo?.details ? ` ${BSON.EJSON.stringify(errInfo.details)}` : '';
  // The server leaves out the messages when there are many.
  return `${errmsg || `error ${code}`}${details}`.slice(0, 1000);
}
