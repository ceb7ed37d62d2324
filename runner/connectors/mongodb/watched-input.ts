import { BSON, Timestamp } from 'mongodb';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { CauseTally } from '../../formats/causes.ts';
import type { Check, Shape } from '../../formats/shape.ts';
import type { Source } from '../../job.ts';
import type { FollowedInput, LoadContext, Portion } from '../connector.ts';
import { TableLoad } from '../database/table-load.ts';
import { type Change, Changes, type ClusterTime, type Mark, rowOperations } from './changes.ts';
import { type DocumentDecoder, fieldMatcher } from './decoder.ts';
import { joinDocuments } from './elements.ts';
import { Code, codeOf } from './failures.ts';
import type { CollectionInput } from './input.ts';
import { idOf, Scan, sharesId } from './scan.ts';

/** An entry of the journal holds one of these whole, so only the last counts. */
type Position = { readonly snapshot: ClusterTime; readonly after?: string } | { readonly changes: Mark };

interface Taken extends Pick<Portion, 'order' | 'lag'> {
  readonly documents: readonly Buffer[];
  readonly arrivals: readonly number[];
}

const journalVersion = 1;
const operationField = '_operation';
const idleEntryMs = 10_000;
const [fewestJudged, mostJudged] = [100, 1000];
const nothingYet: Taken = { documents: [], arrivals: [], order: 'partial', lag: 1 };

/** A collection as it was at one time, and then each change since. */
export class WatchedCollection implements FollowedInput {
  readonly #source: Source;
  readonly #input: CollectionInput;
  #position: Position | undefined;
  #scan: Scan | undefined;
  #unread: Buffer[] = [];
  #left = 0;
  #changes: Changes | undefined;
  #decoder: DocumentDecoder | undefined;
  #given: readonly Buffer[] = [];
  #notedAt = Number.NEGATIVE_INFINITY;
  #judged = { rows: 0, causes: new CauseTally() };
  #toldOfDeletes = false;

  constructor(source: Source, input: CollectionInput, journal: readonly string[]) {
    this.#source = source;
    this.#input = input;
    const last = journal.at(-1);
    if (last === undefined) return;
    const { version, collection, position } = JSON.parse(last);
    if (version !== journalVersion || collection !== input.connection.location.collection) {
      const cause =
        version === journalVersion
          ? `is in the collection ${collection}`
          : 'was written by another source or a newer Weir';
      throw this.#stall('StateMismatch', `its stored position ${cause}. Go back to that, or give the job a new id.`);
    }
    this.#position = position;
  }

  async next(declared: Shape, table: string, mostRows: number, context: LoadContext): Promise<Portion> {
    const operation = fieldMatcher(declared)(operationField)?.column;
    const shape = operation ? lenientToDeletes(declared, operation) : declared;
    if (!this.#decoder && !this.#input.kind)
      context.warn(`${this.#place}: it does not exist yet. Waiting for documents.`);
    this.#decoder ??= this.#input.decoder(shape);
    this.#position ??= await this.#startAt(this.#source.startFrom, context);
    const position = this.#position;
    const { documents, arrivals, order, lag } =
      'snapshot' in position
        ? await this.#fromSnapshot(position, shape, mostRows, context)
        : await this.#fromChanges(position.changes, shape, mostRows, context).catch((error) =>
            this.#expired(error, context),
          );

    const load = await TableLoad.begin(shape, table, context, this.#input.place);
    const rejections = await this.#decoder.load(documents, load, context.database);
    this.#judge(documents.length, rejections, shape.maxRejected);
    const rejected = new Set(rejections.map(({ row }) => row));
    const isGood = (_: unknown, row: number) => !rejected.has(row);
    this.#given = documents.filter(isGood);
    // An idle position is noted too, or the oplog would move past it.
    const isDue = lag > 0 || documents.length > 0 || performance.now() - this.#notedAt >= idleEntryMs;
    if (isDue) this.#notedAt = performance.now();
    const entries = isDue ? this.summary() : [];
    return { rows: this.#given.length, entries, arrivals: Float64Array.from(arrivals.filter(isGood)), order, lag };
  }

  summary(): string[] {
    const { collection } = this.#input.connection.location;
    return this.#position ? [JSON.stringify({ version: journalVersion, collection, position: this.#position })] : [];
  }

  readonly originals: FollowedInput['originals'] = async (_shape, rows) =>
    new Map(
      rows.flatMap((row) => {
        const document = this.#given[row];
        return document && this.#decoder ? [[row, this.#decoder.original(document)] as const] : [];
      }),
    );

  async close(): Promise<void> {
    await Promise.all([this.#scan?.close(), this.#changes?.close()]);
    await this.#input.close();
  }

  async #startAt(start: Source['startFrom'], context: LoadContext): Promise<Position> {
    const { connection, kind = 'collection' } = this.#input;
    const { operationTime } = await connection.run('watch', () => connection.db.command({ ping: 1 }), context);
    if (!operationTime)
      throw this.#stall(
        'NoChangeStream',
        'a lone server has no change stream. Run it as a replica set, even of one member.',
      );
    if (kind !== 'collection')
      throw this.#stall('NoChangeStream', `a ${kind} has no change stream. Watch a plain collection.`);
    if (typeof start === 'number') return { changes: { time: { t: Math.floor(start / 1000), i: 0 } } };
    const time = { t: operationTime.t, i: operationTime.i };
    return start === 'latest' ? { changes: { time } } : { snapshot: time };
  }

  async #fromSnapshot(
    { snapshot, after }: Extract<Position, { snapshot: unknown }>,
    shape: Shape,
    most: number,
    context: LoadContext,
  ): Promise<Taken> {
    const { connection, filters } = this.#input;
    if (!this.#scan) {
      const onForgotten = () =>
        context.warn(
          `${this.#place}: the server no longer has it as it was when the snapshot began. Documents written since may come both in the snapshot and as changes.`,
        );
      const asOf = { time: new Timestamp(snapshot), onForgotten };
      const projection = await this.#input.projection(shape, context);
      this.#left = await connection.run(
        'read',
        () => connection.db.collection(connection.name).estimatedDocumentCount(),
        context,
      );
      this.#scan = new Scan(connection, { filters, projection, ordered: true, after, asOf });
    }
    if (this.#unread.length === 0) this.#unread = [...(await this.#scan.next(context))];
    const edge = this.#unread[most - 1];
    // The position is an `_id`, so a portion takes all the documents that have its last one.
    const end = edge ? this.#unread.findIndex((document, at) => at >= most && !sharesId(document, edge)) : -1;
    const documents = this.#unread.splice(0, end < 0 ? this.#unread.length : end);
    const last = documents.at(-1);
    if (!last) {
      await this.#scan.close();
      this.#scan = undefined;
      this.#position = { changes: { time: snapshot } };
      return { ...nothingYet, order: 'last' };
    }
    this.#position = { snapshot, after: idOf(last) };
    this.#left -= documents.length;
    const label = labeller(shape);
    return {
      documents: documents.map((document) => label?.(document, 'snapshot') ?? document),
      arrivals: documents.map(() => snapshot.t * 1000),
      order: 'partial',
      lag: Math.max(1, this.#left),
    };
  }

  async #fromChanges(mark: Mark, shape: Shape, most: number, context: LoadContext): Promise<Taken> {
    const { connection, filters } = this.#input;
    this.#changes ??= new Changes(connection, mark, filters, await this.#input.projection(shape, context));
    const { changes, drained } = await this.#changes.take(most, context);
    this.#position = { changes: this.#changes.mark };
    const last = changes.at(-1);
    if (last && !rowOperations.includes(last.operationType)) await this.#goOnAfter(last, context);
    const label = labeller(shape);
    const isDelete = ({ operationType }: Change) => operationType === 'delete';
    if (!label && !this.#toldOfDeletes && changes.some(isDelete)) {
      this.#toldOfDeletes = true;
      context.warn(
        `${this.#place}: deletes give no rows. To get them, declare the column "${operationField} varchar".`,
      );
    }
    const rows = changes.filter((change) => change.document[0] && (label || !isDelete(change)));
    return {
      documents: rows.map(
        ({ document: [bytes], operationType }) => label?.(bytes as Buffer, operationType) ?? (bytes as Buffer),
      ),
      arrivals: rows.map(({ wallTime, clusterTime }) => wallTime?.getTime() ?? clusterTime.t * 1000),
      order: 'ordered',
      lag: drained ? 0 : changes.length,
    };
  }

  /** A source follows a name. The documents of a collection that is renamed to it come as no changes, so they are read. */
  async #goOnAfter({ operationType, clusterTime: { t, i }, to }: Change, context: LoadContext): Promise<void> {
    await this.#changes?.close();
    this.#changes = undefined;
    const replaced = to && `${to.db}.${to.coll}` === this.#input.connection.location.collection;
    this.#position = replaced ? { snapshot: { t, i } } : { changes: { time: { t, i } } };
    const what = replaced
      ? 'replaced by another, which is now read'
      : `${operationType === 'rename' ? 'renamed' : 'dropped'}. Waiting for new documents under its name`;
    context.warn(`${this.#place}: it was ${what}.`);
  }

  async #expired(error: unknown, context: LoadContext): Promise<Taken> {
    const { onExpired } = this.#source;
    if (!(error instanceof JobError) || codeOf(error.cause) !== Code.historyLost) throw error;
    const cause = "the oplog no longer reaches back to the job's position, so changes have been missed.";
    if (onExpired === 'stall') {
      throw this.#stall(
        'OffsetExpired',
        `${cause} Set onExpired to earliest to read the collection again, or to latest to go on from now, and make the oplog larger.`,
      );
    }
    context.warn(
      `${this.#place}: ${cause} ${onExpired === 'latest' ? 'Going on from now' : 'Reading the collection again'}, as onExpired says.`,
    );
    this.#changes = undefined;
    this.#position = await this.#startAt(onExpired, context);
    return nothingYet;
  }

  /** A portion can be one row, so maxRejected is held against a run of them. */
  #judge(rows: number, rejections: readonly { cause: string }[], share: number): void {
    const judged = this.#judged;
    judged.rows += rows;
    for (const { cause } of rejections) judged.causes.add(cause);
    if (judged.causes.total / Math.max(fewestJudged, judged.rows) > share) {
      throw judged.causes.tooMany(this.#place, `the last ${judged.rows} documents`, share);
    }
    if (judged.rows >= mostJudged) this.#judged = { rows: 0, causes: new CauseTally() };
  }

  get #place(): string {
    return `${this.#source.name} (${this.#input.place})`;
  }

  #stall(reason: string, text: string): JobError {
    return new JobError(reason, `${this.#place}: ${text}`, { permanent: true });
  }
}

/** Adds the operation to a document, if the source has a column for it. */
function labeller(shape: Shape): ((document: Buffer, operation: string) => Buffer) | undefined {
  if (!fieldMatcher(shape)(operationField)) return undefined;
  const labels = new Map(
    ['snapshot', ...rowOperations].map((name) => [name, BSON.serialize({ [operationField]: name })]),
  );
  return (document, operation) => joinDocuments(document, labels.get(operation) as Uint8Array);
}

/** A delete has only its key, which "not null" must not be held against. */
function lenientToDeletes(shape: Shape, operation: string): Shape {
  const required = shape.columns.filter(
    ({ name, notNull }) => notNull && name !== operation && shape.used.includes(name),
  );
  const checks = required.map(
    ({ name }): Check => ({
      expression: `(${identifier(name)} is not null or ${identifier(operation)} = 'delete')`,
      columns: [name, operation],
    }),
  );
  return {
    ...shape,
    columns: shape.columns.map((column) => ({ ...column, notNull: false })),
    checks: [...checks, ...shape.checks],
  };
}
