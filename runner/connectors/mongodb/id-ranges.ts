import { BSON, type Document, MongoServerError, ObjectId } from 'mongodb';
import { cutEvenly, type Span } from '../even-cuts.ts';
import type { Caller, Connection } from './connection.ts';
import { fieldOf } from './elements.ts';
import { extendedJson, parseExtendedJson } from './extended-json.ts';
import { isTransient } from './failures.ts';
import { allOf, type Filter } from './query.ts';

/** Between two values of `_id`, as Extended JSON. */
export type IdRange = Span<string>;

/** A part's size is then off by about 3%. */
const samplesOfPart = 1000;
const mostSamples = 50_000;
/** The server samples without a scan only when asked for less than a twentieth. */
const fewestForEachSample = 25;
const listingMs = 5000;

/** The plain operators would match only values of their bound's BSON type. These follow the order of a sort, and its collation. */
export function idFilter(operator: '$gt' | '$gte' | '$lt', id: string | undefined): Filter[] {
  return id === undefined ? [] : [{ $expr: { [operator]: ['$_id', { $literal: parseExtendedJson(id) }] } }];
}

/** Between two bounds of one type lie only values of that type, and there the plain operators cost the server less. */
export function rangeFilters({ from, to }: IdRange): Filter[] {
  const [lower, upper] = [from, to].map((id) => (id === undefined ? id : parseExtendedJson(id)));
  const types = [lower, upper].map((id) => (id instanceof ObjectId ? 'objectId' : typeof id));
  if (types[0] === types[1] && ['objectId', 'string', 'number'].includes(types[0] ?? '')) {
    return [{ _id: { $gte: lower, $lt: upper } }];
  }
  return [...idFilter('$gte', from), ...idFilter('$lt', to)];
}

/**
 * Cuts a collection into ranges with about as many matching documents each. Every shard has an index on `_id`, so the
 * cuts need not follow the shard key, of which one value may have most of the documents.
 */
export async function cutByIds(
  connection: Connection,
  filters: readonly Filter[],
  count: number,
  caller: Caller,
  mostListed = 200_000,
): Promise<{ span: IdRange; share: number }[]> {
  const documents = count > 1 ? await typicalIds(connection, filters, count, caller, mostListed) : [];
  // A bound that its JSON changed could fall out of order.
  const stretches = documents.map((document) => ({ rows: 1, boundAt: () => faithfulId(document) ?? '' }));
  const parts: { span: IdRange; share: number }[] = [];
  for (const { span, share } of cutEvenly(stretches, count)) {
    const joined = span.from === '' ? parts.pop() : undefined;
    parts.push(
      joined ? { span: { from: joined.span.from, to: span.to }, share: joined.share + share } : { span, share },
    );
  }
  return parts;
}

export function labelOf(place: string, { from, to }: IdRange): string {
  if (from === undefined && to === undefined) return place;
  return `${place}, _id from ${from?.slice(0, 80) ?? 'the first'} to ${to?.slice(0, 80) ?? 'the last'}`;
}

/** Documents with only an `_id`, in order: all that match, or a random sample of them. */
async function typicalIds(
  connection: Connection,
  filters: readonly Filter[],
  count: number,
  caller: Caller,
  mostListed: number,
): Promise<Buffer[]> {
  const { db, name } = connection;
  const [sort, projection] = [{ _id: 1 }, { _id: 1 }];
  // These only make the cuts more even, so a filter that a pipeline cannot hold, or that is slow, is no fault.
  const attempt = (command: Document): Promise<Buffer[] | undefined> => {
    const refused = (error: unknown) => {
      if (isTransient(error) || !(error instanceof MongoServerError)) throw error;
      return undefined;
    };
    const run = () => db.runCursorCommand({ ...command, allowDiskUse: true }, { raw: true }).toArray();
    return connection.run('read', () => run().catch(refused), caller);
  };
  const total = await connection.run('read', () => db.collection(name).estimatedDocumentCount(), caller);
  const size = Math.min(count * samplesOfPart, mostSamples, Math.floor(total / fewestForEachSample));
  const sample = (matching: readonly Filter[]) => {
    const pipeline = [{ $sample: { size } }, { $match: allOf(matching) }, { $project: projection }, { $sort: sort }];
    return attempt({ aggregate: name, pipeline, cursor: {} });
  };
  const sampled = total > mostListed ? await sample(filters) : undefined;
  if (sampled && (sampled.length * total) / size > mostListed && sampled.length >= count * 20) return sampled;
  const limit = 2 * mostListed;
  const listed = await attempt({ find: name, filter: allOf(filters), projection, sort, limit, maxTimeMS: listingMs });
  if (listed && listed.length < limit) return listed;
  // Where matches are slow to find, the work lies in the documents that are looked at.
  return (size > 0 ? await sample([]) : undefined) ?? listed ?? [];
}

function faithfulId(document: Buffer): string | undefined {
  const id = fieldOf(document, '_id');
  try {
    const json = id && extendedJson(id);
    return json && id.alone().equals(BSON.serialize({ _id: parseExtendedJson(json) })) ? json : undefined;
  } catch {
    return undefined;
  }
}
