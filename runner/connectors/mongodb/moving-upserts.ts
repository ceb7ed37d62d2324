import { BSON, type Document, Long, MongoServerError } from 'mongodb';
import { JobError } from '../../errors.ts';
import type { Caller, Connection } from './connection.ts';
import { type Refusal, sendUpserts, type Upsert, versionField } from './upserts.ts';

export interface MovingTerms {
  /** The paths of the shard key that are not in the sink's key. */
  readonly outside: readonly string[];
  /** The rows have no `_id`, though it is one of those. */
  readonly lacksId: boolean;
  readonly version?: number;
}

/** A document with a row's key, under another shard key. */
interface Stray {
  readonly upsert: Upsert;
  readonly id: unknown;
  readonly filter: Document;
  readonly isNewer: boolean;
}

const mostRounds = 20;

/**
 * Upserts where a row's shard key can differ from that of the document that it replaces. No single write reaches both
 * shards, so the new document is written and then the old one deleted; a repeat after a crash finishes that.
 */
export async function sendMovingUpserts(
  connection: Connection,
  upserts: readonly Upsert[],
  terms: MovingTerms,
  caller: Caller,
): Promise<Refusal[]> {
  const find = (some: readonly Upsert[]) => connection.run('read', () => straysOf(connection, some, terms), caller);
  if (terms.lacksId) for (const { upsert, id } of await find(upserts)) upsert.statement.q.set('_id', { $eq: id });

  const refusals: Refusal[] = [];
  let pending = upserts;
  for (let round = 0; pending.length > 0; round++) {
    if (round === mostRounds) {
      const message = `${connection.at}: something else keeps writing the same keys to ${connection.location.collection} with another ${terms.outside.join(', ')}. Add that to the sink's key, or stop the other writer.`;
      throw new JobError('MongoRefused', message, { permanent: false });
    }
    const refused = await sendUpserts(connection, pending, caller);
    // The old document can be in the way, if it has the same `_id` and is on the same shard.
    const unfit = new Set(refused.filter(({ cause }) => !cause.includes('index: _id_ ')).map(({ row }) => row));
    const strays = await find(pending.filter(({ row }) => !unfit.has(row)));
    const moved = new Map(strays.map(({ upsert }) => [upsert.row, upsert]));
    refusals.push(...refused.filter(({ row }) => !moved.has(row)));

    const outdated = new Set(strays.filter(({ isNewer }) => isNewer).map(({ upsert }) => upsert));
    const losers = [
      ...strays.filter(({ isNewer }) => !isNewer).map(({ filter }) => filter),
      ...[...outdated].map(({ statement }) => Object.fromEntries(statement.q)),
    ];
    if (losers.length > 0) await connection.run('write to', () => remove(connection, losers, terms), caller);
    // Ending on a write means that two writers which delete each other's documents still leave one.
    pending = [...moved.values()].filter((upsert) => !outdated.has(upsert));
  }
  return refusals;
}

/** The server matches documents with rows, since only it knows which values are equal. */
async function straysOf(connection: Connection, upserts: readonly Upsert[], terms: MovingTerms): Promise<Stray[]> {
  const { outside, version } = terms;
  if (upserts.length === 0) return [];
  const key = [...(upserts[0]?.statement.q.keys() ?? [])].filter((name) => !outside.includes(name));
  const valuesOf = (paths: readonly string[]): unknown[][] =>
    upserts.map(({ statement }) => paths.map((path) => statement.q.get(path)?.$eq));
  const fields = (paths: readonly string[]): string[] => paths.map((path) => `$${path}`);
  const keys = valuesOf(key);
  const pipeline = [
    { $match: matchingKeys(key, keys) },
    {
      $project: {
        index: { $indexOfArray: [{ $literal: keys }, fields(key)] },
        place: fields(outside),
        isNewer: version === undefined ? { $literal: false } : { $gt: [`$${versionField}`, Long.fromNumber(version)] },
      },
    },
    {
      $match: {
        index: { $gte: 0 },
        $expr: { $ne: ['$place', { $arrayElemAt: [{ $literal: valuesOf(outside) }, '$index'] }] },
      },
    },
  ];
  const collection = connection.db.collection(connection.name);
  const found = await collection.aggregate(pipeline, { promoteValues: false, bsonRegExp: true }).toArray();
  return found.map(({ _id, index, place, isNewer }) => ({
    upsert: upserts[Number(index)] as Upsert,
    id: _id,
    filter: equalTo(['_id', ...outside, ...key], [_id, ...place, ...(keys[Number(index)] ?? [])]),
    isNewer,
  }));
}

async function remove({ db, name }: Connection, filters: readonly Document[], { version }: MovingTerms): Promise<void> {
  const notNewer = version === undefined ? {} : { [versionField]: { $not: { $gt: Long.fromNumber(version) } } };
  const deletes = filters.map((filter) => ({ q: { ...filter, ...notNewer }, limit: 1 }));
  const writeConcern = { w: 'majority', wtimeout: 60_000 };
  const { writeErrors } = await db.command({ delete: name, deletes, ordered: false, writeConcern });
  if (writeErrors?.length > 0) throw new MongoServerError(writeErrors[0]);
}

/** The server plans each branch of an `$or` by itself, so keys that differ in only one field share a branch. */
function matchingKeys(names: readonly string[], keys: readonly unknown[][]): Document {
  const branchesOver = (name: string, at: number): Document[] => {
    const branches = new Map<string, Document>();
    for (const values of keys) {
      // In `$in`, a document could be taken for an operator.
      const isListed = !(values[at] instanceof Map);
      const fixed = isListed ? values.toSpliced(at, 1) : values;
      const label = Buffer.from(BSON.serialize({ fixed })).toString('latin1');
      const branch = branches.get(label) ?? { ...equalTo(names, values), ...(isListed && { [name]: { $in: [] } }) };
      branches.set(label, branch);
      branch[name].$in?.push(values[at]);
    }
    return [...branches.values()];
  };
  return { $or: names.map(branchesOver).reduce((fewest, other) => (other.length < fewest.length ? other : fewest)) };
}

function equalTo(paths: readonly string[], values: readonly unknown[]): Document {
  return Object.fromEntries(paths.map((path, at) => [path, { $eq: values[at] }]));
}
