import { hash } from 'node:crypto';
import type { Database } from '../../duck/database.ts';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { normalName } from '../../formats/names.ts';
import type { ColumnList, Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { BoundedInput, LoadContext } from '../connector.ts';
import { TableLoad } from '../database/table-load.ts';
import { conditionFilters } from './conditions.ts';
import type { Caller, Connection } from './connection.ts';
import { DocumentDecoder, takesAll } from './decoder.ts';
import { Elements, isOwnField } from './elements.ts';
import { noteHabits } from './habits.ts';
import { matchingAny } from './look-up.ts';
import { allOf, type Filter, projectionOf, spellingsOf } from './query.ts';
import { idOf, Scan, type ScanTerms } from './scan.ts';
import { mostColumns, Survey } from './survey.ts';

const sampledDocuments = 100;
const keysAtOnce = 10_000;

/** A collection or a view, read whole or by keys. */
export class CollectionInput implements BoundedInput {
  readonly connection: Connection;
  readonly filters: readonly Filter[];
  readonly place: string;
  readonly #input: Input;
  /** Nothing if it does not exist. */
  readonly kind: string | undefined;
  #seen: string[] = [];

  private constructor(input: Input, connection: Connection, filters: readonly Filter[], kind: string | undefined) {
    this.#input = input;
    this.connection = connection;
    this.filters = filters;
    this.kind = kind;
    this.place = `collection ${connection.location.collection}`;
  }

  static async open(input: Input, connection: Connection, filters: readonly Filter[]): Promise<CollectionInput> {
    const { at, name, location } = connection;
    const all = await connection.collections();
    if (!all.has(name) && !input.optional && !location.watch) {
      const hint = didYouMean(name, [...all.keys()]) || ' Check its name, or make the input optional.';
      const message = `${input.name}: ${at} has no collection ${location.collection}.${hint}`;
      throw new JobError('CollectionNotFound', message, { permanent: true });
    }
    return new CollectionInput(input, connection, filters, all.get(name));
  }

  async inferColumns(database: Database): Promise<ColumnList> {
    // In the order of storage, which is the quickest. After a failure it starts again.
    const surveyAll = async (): Promise<Survey> => {
      const survey = new Survey();
      await new Scan(this.connection, { filters: this.filters, ordered: false }).each((documents) => {
        for (const document of documents) survey.addDocument(document);
        database.garbage.collectIfGrown();
      });
      return survey;
    };
    const survey = await this.connection.run('read', () => surveyAll().catch(rethrowCause), patient);
    this.#refuseUnfit(survey);
    this.#seen = [...survey.members.keys()];
    await noteHabits(database, survey.habits(), true);
    const items = [...survey.members].map(([name, { type }]) => `null::${type} as ${identifier(name)}`);
    const columns = await database.describe(`select ${items.join(', ') || 'null::varchar as _id'}`);
    return { columns: columns.map((column) => ({ ...column, notNull: false })), checks: [] };
  }

  async load(shape: Shape, table: string, context: LoadContext): Promise<void> {
    const { database } = context;
    const load = await TableLoad.begin(shape, table, context, this.place);
    const decoder = this.decoder(shape);
    const projection = await this.projection(shape, context);
    const conditions = conditionFilters(shape, spellingsOf(shape, this.#seen));
    const filters = [...this.filters, ...conditions];
    let rows = 0;
    await new Scan(this.connection, { filters, projection, ordered: this.kind === 'collection' }).each(
      async (documents) => {
        rows += documents.length;
        await decoder.load(documents, load, database);
      },
      context,
    );
    for (const name of rows > 0 && conditions.length === 0 ? decoder.neverFound : []) {
      const hint = didYouMean(name, this.#seen) || ' If the field has another name, add that to aliases.';
      const cause = `${shape.name} (${this.place}): no document has a field "${name}"`;
      if (shape.columns.some((column) => column.name === name && column.required)) {
        throw new JobError('MissingColumn', `${cause}.${hint}`, { permanent: true });
      }
      context.warn(`${cause}, so it is null in every row.${hint}`);
    }
    if (conditions.length > 0) await load.countAmong(() => this.#count(context));
    load.enforceLimit();
    await noteHabits(database, decoder.habits, false);
  }

  async lookUp(
    keys: { columns: readonly string[]; query: string },
    shape: Shape,
    table: string,
    context: LoadContext,
  ): Promise<void> {
    const { database } = context;
    const load = await TableLoad.begin(shape, table, context, this.place);
    const decoder = this.decoder(shape);
    const projection = await this.projection(shape);
    const spellings = spellingsOf({ ...shape, used: keys.columns }, this.#seen);
    const wanted = await database.read(keys.query);
    const columns = wanted.getColumns();
    // Two queries can find one document. Those of a view may have no `_id` to tell by, so it gets a single query.
    const found = new Set<string | undefined>();
    const step = this.kind === 'collection' ? keysAtOnce : Number.POSITIVE_INFINITY;
    // Documents on different shards can share an `_id`.
    const identityOf = this.connection.isRouted ? (document: Buffer) => hash('sha1', document, 'base64') : idOf;
    for (let start = 0; start < wanted.currentRowCount; start += step) {
      const matches = keys.columns.flatMap((name, index) =>
        matchingAny(
          spellings.get(name) ?? [name],
          wanted.columnType(index),
          columns[index]?.slice(start, start + step) ?? [],
        ),
      );
      const scan = new Scan(this.connection, { filters: [...this.filters, ...matches], projection, ordered: false });
      const foundNow: (string | undefined)[] = [];
      const isNew = (document: Buffer): boolean => {
        if (wanted.currentRowCount <= step) return true;
        foundNow.push(identityOf(document));
        return !found.has(foundNow.at(-1));
      };
      await scan.each((documents) => decoder.load(documents.filter(isNew), load, database));
      for (const identity of foundNow) found.add(identity);
    }
    load.enforceLimit();
  }

  #count(caller: Caller): Promise<number> {
    const { db, name } = this.connection;
    return this.connection.run('read', () => db.collection(name).countDocuments(allOf(this.filters)), caller);
  }

  decoder(shape: Shape): DocumentDecoder {
    return new DocumentDecoder(shape, this.connection.location.collection, !this.#input.columns);
  }

  /** Where no survey has been made, the first documents show which fields there are to leave out. */
  async projection(shape: Shape, caller?: Caller): Promise<ScanTerms['projection']> {
    const inferred = !this.#input.columns;
    if (takesAll(shape, inferred)) return undefined;
    if (this.#seen.length === 0) {
      const { db, name } = this.connection;
      const command = { find: name, limit: sampledDocuments };
      const sample = () => db.runCursorCommand(command, { raw: true }).toArray();
      const names = new Set<string>();
      for (const document of await this.connection.run('read', sample, caller)) {
        for (const field = new Elements(document); field.next(); ) names.add(field.name);
      }
      this.#seen = [...names].filter((field) => !isOwnField(field));
    }
    return projectionOf(shape, this.#seen);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  #refuseUnfit({ members, overflowed }: Survey): void {
    const refuse = (cause: string) =>
      new JobError('UnclearColumns', `${this.#input.name} (${this.place}): ${cause}`, { permanent: true });
    if (overflowed) throw refuse(`it has more than ${mostColumns} fields. Declare the columns that the job needs.`);
    const spelled = new Map<string, string>();
    for (const name of members.keys()) {
      const other = spelled.get(normalName(name));
      if (name === '') throw refuse('a field has no name. Declare the columns that the job needs.');
      if (other !== undefined) {
        throw refuse(
          `SQL cannot tell the fields "${other}" and "${name}" apart. Declare columns, with an alias for each.`,
        );
      }
      spelled.set(normalName(name), name);
    }
  }
}

/** Planning has nobody to tell, and ends with the process. */
const patient: Caller = { signal: new AbortController().signal, warn: () => {} };

function rethrowCause(error: unknown): never {
  throw error instanceof JobError && error.cause ? error.cause : error;
}
