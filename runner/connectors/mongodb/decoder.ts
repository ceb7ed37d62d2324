import { writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { literal } from '../../duck/quote.ts';
import { handoverFile } from '../../formats/handover.ts';
import { type NameMatch, nameMatcher, normalName } from '../../formats/names.ts';
import { neededColumns, type Reading, type Rejection, rowColumn } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { TableLoad } from '../database/table-load.ts';
import { ColumnReader, declareColumns } from './column-reader.ts';
import { Documents } from './documents.ts';
import { Bson, Elements, fieldOf, isOwnField } from './elements.ts';
import { documentJson, extendedJson } from './extended-json.ts';
import type { FieldHabit } from './habits.ts';
import { NameCache } from './name-cache.ts';

/** A column, and the field that fills it in the document at hand. Without one, its type is 0. */
interface Slot extends Pick<Elements, 'type' | 'nameStart' | 'start' | 'end'> {
  readonly reader: ColumnReader;
  rank: number;
  wasFound: boolean;
}

/** A batch as a handover file. */
interface Decoded {
  readonly documents: Documents;
  readonly file: Buffer;
  readonly readings: readonly Reading[];
  readonly refused: readonly Rejection[];
}

type Meaning = { readonly slot: Slot; readonly rank: number } | 'unused' | 'unforeseen';

/** As for files, but an alias that is spelled exactly comes first, so that fields which differ only in case can be read. */
export function fieldMatcher(shape: Shape): (field: string) => NameMatch | undefined {
  const match = nameMatcher(shape);
  const exact = new Map(
    Object.entries(shape.aliases).flatMap(([owner, names]) => {
      const column = shape.columns.find(({ name }) => normalName(name) === normalName(owner))?.name;
      return column ? names.map((name, index) => [name, { column, rank: index + 2 }] as const) : [];
    }),
  );
  return (field) => (match(field)?.rank === 0 ? match(field) : (exact.get(field) ?? match(field)));
}

/** Whether a job takes documents whole, so that a field without a column would be lost. */
export function takesAll(shape: Shape, inferred: boolean): boolean {
  return inferred && shape.used.length === shape.columns.length;
}

/** Turns BSON documents into rows: each gives one row or one dead letter. */
export class DocumentDecoder {
  readonly #shape: Shape;
  readonly #collection: string;
  readonly #leftOut: ReadonlySet<string>;
  readonly #slots: readonly Slot[];
  readonly #meanings: NameCache<Meaning>;

  /** The fields `leftOut` are kept from dead letters, whether or not the server has sent them. */
  constructor(shape: Shape, collection: string, inferred: boolean, leftOut: readonly string[] = []) {
    this.#leftOut = new Set(leftOut);
    this.#shape = shape;
    this.#collection = collection;
    this.#slots = neededColumns(shape).map((column) => ({
      reader: new ColumnReader(column, inferred, shape.counted?.includes(column.name)),
      rank: 0,
      type: 0,
      nameStart: 0,
      start: 0,
      end: 0,
      wasFound: false,
    }));
    const match = fieldMatcher(shape);
    this.#meanings = new NameCache((field) => {
      const matched = match(field);
      if (takesAll(shape, inferred) && matched?.rank !== 0 && !isOwnField(field)) return 'unforeseen';
      const slot = this.#slots.find(({ reader }) => reader.column.name === matched?.column);
      return slot && matched ? { slot, rank: matched.rank } : 'unused';
    });
  }

  /** The columns that no document so far has had a field for. */
  get neverFound(): string[] {
    return this.#slots.filter(({ wasFound }) => !wasFound).map(({ reader }) => reader.column.name);
  }

  /** Each holds if any value shows it, so those of an input's splits add up to those of the whole. */
  get habits(): FieldHabit[] {
    return this.#slots.flatMap(({ reader: { column, typesMet } }): FieldHabit[] => {
      const met = (['objectId', 'string'] as const).filter((habit) => typesMet & (1 << Bson[habit]));
      return met.map((habit) => [column.name, habit]);
    });
  }

  /** Adds the good documents to a table and reports the others, which it returns in order. */
  async load(documents: readonly Buffer[], load: TableLoad, database: Database): Promise<Rejection[]> {
    return documents.length === 0 ? [] : this.#store(this.#decode(Documents.of(documents)), load, database);
  }

  /** Loads all that `each` gives. DuckDB stores one batch while the next is decoded. */
  async loadAll(
    each: (use: (documents: Documents) => Promise<void>) => Promise<void>,
    load: TableLoad,
    database: Database,
  ): Promise<void> {
    let storing: Promise<unknown> | undefined;
    try {
      await each(async (documents) => {
        const decoded = this.#decode(documents);
        await storing;
        storing = this.#store(decoded, load, database);
        // A failure is for the next turn to report.
        storing.catch(() => {});
      });
    } finally {
      await storing;
    }
  }

  original(document: Buffer): Pick<DeadLetter, 'origin' | 'raw'> {
    const id = fieldOf(document, '_id');
    return {
      origin: { kind: 'mongodb', name: this.#collection, ...(id && { key: extendedJson(id) }) },
      raw: Buffer.from(documentJson(document, this.#leftOut)),
    };
  }

  #decode(documents: Documents): Decoded {
    const { bytes, starts } = documents;
    const [field, view] = [new Elements(bytes), new DataView(bytes.buffer, bytes.byteOffset, bytes.length)];
    const refused: Rejection[] = [];
    const rows = new Int32Array(starts.length);
    for (let row = 0; row < starts.length; row++) {
      field.end = (starts[row] as number) + 4;
      const cause = this.#add(field, view, row);
      if (cause !== undefined) refused.push({ row, cause });
      rows[row] = cause === undefined ? row : -1;
    }
    const handed = this.#slots.map(({ reader }, index) => reader.handed(index));
    const columns = [{ name: rowColumn, values: rows }, ...handed.flatMap((column) => column.columns)];
    const file = Buffer.concat(handoverFile(rows.length, columns));
    for (const { reader } of this.#slots) reader.clear();
    return { documents, file, readings: handed.map(({ reading }) => reading), refused };
  }

  async #store(
    { documents, file, readings, refused }: Decoded,
    load: TableLoad,
    database: Database,
  ): Promise<Rejection[]> {
    const path = database.scratch.path('documents.parquet');
    try {
      // At once, so that DuckDB has begun before this thread turns to the next batch.
      writeFileSync(path, file);
      const relation = `(from read_parquet(${literal(path)}, hive_partitioning = false) where ${rowColumn} >= 0)`;
      const unfit = await load.insert({ relation, readings }, documents.length - refused.length);
      const rejections = refused.concat(unfit).sort((a, b) => a.row - b.row);
      const letters = rejections.map(({ row, cause }): DeadLetter => {
        return { kind: 'rejected', input: this.#shape.name, cause, ...this.original(documents.at(row) as Buffer) };
      });
      await load.account(documents.length, letters);
      return rejections;
    } finally {
      await rm(path, { force: true });
    }
  }

  /** `field` stands before a document's first. */
  #add(field: Elements, view: DataView, row: number): string | undefined {
    let cause: string | undefined;
    for (let position = 0; ; position++) {
      const meaning = this.#meanings.next(field, view, position);
      if (meaning === undefined) break;
      if (meaning === 'unused') continue;
      if (meaning === 'unforeseen') {
        cause ??= `the field ${JSON.stringify(field.name)} was in no document when the job began. ${declareColumns}`;
      } else if (meaning.slot.type === 0 || meaning.rank <= meaning.slot.rank) {
        const { slot } = meaning;
        slot.rank = meaning.rank;
        slot.type = field.type;
        slot.nameStart = field.nameStart;
        slot.start = field.start;
        slot.end = field.end;
      }
    }
    for (const slot of this.#slots) {
      if (slot.type !== 0) {
        field.type = slot.type;
        field.nameStart = slot.nameStart;
        field.start = slot.start;
        field.end = slot.end;
        cause ??= slot.reader.take(field, view);
        slot.type = 0;
        slot.wasFound = true;
      }
      slot.reader.fillTo(row + 1);
    }
    return cause;
  }
}
