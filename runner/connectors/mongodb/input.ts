import { hash } from 'node:crypto';
import type { Database } from '../../duck/database.ts';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import type { Glance } from '../../formats/glance.ts';
import { normalName } from '../../formats/names.ts';
import type { ColumnList, Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { BoundedInput, ListKey, LoadContext, Split } from '../connector.ts';
import { judgeTallies, type LoadTally, TableLoad } from '../database/table-load.ts';
import { conditionFilters } from './conditions.ts';
import type { Caller, Connection } from './connection.ts';
import { DocumentDecoder, takesAll } from './decoder.ts';
import { Elements, isOwnField } from './elements.ts';
import { noteHabits } from './habits.ts';
import { cutByIds, type IdRange, labelOf, rangeFilters } from './id-ranges.ts';
import { eachWithElement } from './list-look-up.ts';
import { matchingAny } from './look-up.ts';
import { allOf, type Filter, isPlainName, paysToProject, projectionOf, spellingsOf } from './query.ts';
import { idOf, Scan, type ScanTerms } from './scan.ts';
import { mostColumns, Survey } from './survey.ts';

const sampledDocuments = 100;
const keysAtOnce = 10_000;

interface SplitDetail {
  readonly range: IdRange;
  /** The names of fields, on which the projection and the filters rest. */
  readonly seen: string[];
}

interface RangeTally extends LoadTally {
  readonly neverFound: readonly { readonly name: string; readonly hint: string }[];
  /** Whether the query's conditions kept documents at the server. */
  readonly isPartial: boolean;
}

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

  async inferColumns(database: Database, glance?: Glance): Promise<ColumnList> {
    // In the order of storage, which is the quickest. After a failure it starts again.
    const surveyAll = async (): Promise<Survey> => {
      const survey = new Survey();
      const scan = new Scan(this.connection, { filters: this.filters, ordered: false });
      try {
        for (let some = await scan.next(); some.length > 0; some = await scan.next()) {
          for (const document of some) {
            survey.addDocument(document);
            glance?.spend(document.length);
          }
          database.garbage.collectIfGrown();
          if (glance?.isSpent) break;
        }
      } finally {
        await scan.close();
      }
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
    await this.judgeSplits([await this.#loadRange({}, shape, table, context)], shape, context);
  }

  async split(shape: Shape, count: number, context: LoadContext): Promise<Split[]> {
    await this.projection(shape, context);
    const filters = [...this.filters, ...this.#conditions(shape)];
    // A view or a time series has no index to find a range by.
    const parts = await cutByIds(this.connection, filters, this.kind === 'collection' ? count : 1, context);
    return parts.map(({ span, share }) => ({
      share,
      label: labelOf(this.place, span),
      detail: { range: span, seen: this.#seen } satisfies SplitDetail,
    }));
  }

  loadSplit({ detail }: Split, shape: Shape, table: string, context: LoadContext): Promise<RangeTally> {
    const { range, seen } = detail as SplitDetail;
    this.#seen = seen;
    return this.#loadRange(range, shape, table, context);
  }

  async judgeSplits(given: readonly unknown[], shape: Shape, context: LoadContext): Promise<void> {
    const tallies = given as RangeTally[];
    const isPartial = tallies.some((tally) => tally.isPartial);
    const [first, ...others] = isPartial ? [] : tallies.filter(({ rows }) => rows > 0);
    for (const { name, hint } of first?.neverFound ?? []) {
      if (!others.every(({ neverFound }) => neverFound.some((column) => column.name === name))) continue;
      const cause = `${shape.name} (${this.place}): no document has a field "${name}"`;
      const advice = hint || ' If the field has another name, add that to aliases.';
      if (shape.columns.some((column) => column.name === name && column.required)) {
        throw new JobError('MissingColumn', `${cause}.${advice}`, { permanent: true });
      }
      context.warn(`${cause}, so it is null in every row.${advice}`);
    }
    await judgeTallies(tallies, shape, this.place, isPartial ? () => this.#count(context) : undefined);
  }

  async #loadRange(range: IdRange, shape: Shape, table: string, context: LoadContext): Promise<RangeTally> {
    const { database } = context;
    const load = await TableLoad.begin(shape, table, context, this.place);
    load.isFirst = range.from === undefined;
    const unused = await this.projection(shape, context);
    const projection = unused && paysToProject(unused, await this.#firstDocuments(context)) ? unused : undefined;
    const decoder = this.decoder(shape, unused);
    const conditions = this.#conditions(shape);
    const filters = [...this.filters, ...conditions, ...rangeFilters(range)];
    const scan = new Scan(this.connection, { filters, projection, ordered: this.kind === 'collection' });
    await decoder.loadAll((use) => scan.each(use, context), load, database);
    await noteHabits(database, decoder.habits, false);
    const neverFound = decoder.neverFound.map((name) => ({ name, hint: didYouMean(name, this.#seen) }));
    return { ...load.tally, neverFound, isPartial: conditions.length > 0 };
  }

  #conditions(shape: Shape): Filter[] {
    return conditionFilters(shape, spellingsOf(shape, this.#seen));
  }

  async lookUp(
    keys: { columns: readonly string[]; query: string; inList?: ListKey },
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
    const [list = ''] = keys.columns;
    const needed = spellingsOf(shape, this.#seen);
    const fields = [...needed].flatMap(([name, names]) => (name === list ? [] : names));
    const search = { list, spellings: spellings.get(list) ?? [list], fields, type: wanted.columnType(0) };
    if (keys.inList?.keyAlone && [...needed.values()].flat().every(isPlainName) && search.type.alias !== 'JSON') {
      const terms = { ...search, filters: this.filters, keys: columns[0] ?? [] };
      await eachWithElement(this.connection, terms, (documents) => decoder.load(documents, load, database));
      return load.enforceLimit();
    }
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
      await scan.each((documents) => decoder.load([...documents].filter(isNew), load, database));
      for (const identity of foundNow) found.add(identity);
    }
    load.enforceLimit();
  }

  #count(caller: Caller): Promise<number> {
    const { db, name } = this.connection;
    return this.connection.run('read', () => db.collection(name).countDocuments(allOf(this.filters)), caller);
  }

  decoder(shape: Shape, unused: ScanTerms['projection'] = {}): DocumentDecoder {
    return new DocumentDecoder(shape, this.connection.location.collection, !this.#input.columns, Object.keys(unused));
  }

  #firstDocuments(caller?: Caller): Promise<Buffer[]> {
    const { db, name } = this.connection;
    const sample = () => db.runCursorCommand({ find: name, limit: sampledDocuments }, { raw: true }).toArray();
    return this.connection.run('read', sample, caller);
  }

  /** Where no survey has been made, the first documents show which fields there are to leave out. */
  async projection(shape: Shape, caller?: Caller): Promise<ScanTerms['projection']> {
    const inferred = !this.#input.columns;
    if (takesAll(shape, inferred)) return undefined;
    if (this.#seen.length === 0) {
      const names = new Set<string>();
      for (const document of await this.#firstDocuments(caller)) {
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
