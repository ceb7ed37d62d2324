import { rm, writeFile } from 'node:fs/promises';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { literal } from '../../duck/quote.ts';
import { handoverFile } from '../../formats/handover.ts';
import { type NameMatch, nameMatcher, normalName } from '../../formats/names.ts';
import { neededColumns, type Rejection, rowColumn } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { TableLoad } from '../database/table-load.ts';
import { ColumnReader, declareColumns } from './column-reader.ts';
import { Bson, Elements, fieldOf, isOwnField, NameCache } from './elements.ts';
import { documentJson, extendedJson } from './extended-json.ts';
import type { FieldHabit } from './habits.ts';

interface Slot {
  readonly reader: ColumnReader;
  /** Of the field that fills it in the document at hand. */
  rank: number;
  offset: number;
  wasFound: boolean;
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
  #view = new DataView<ArrayBufferLike>(new ArrayBuffer(0));
  #memory: Buffer = Buffer.alloc(0);

  /** The fields `leftOut` are kept from dead letters, whether or not the server has sent them. */
  constructor(shape: Shape, collection: string, inferred: boolean, leftOut: readonly string[] = []) {
    this.#leftOut = new Set(leftOut);
    this.#shape = shape;
    this.#collection = collection;
    this.#slots = neededColumns(shape).map((column) => ({
      reader: new ColumnReader(column, inferred, shape.counted?.includes(column.name)),
      rank: 0,
      offset: 0,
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

  get habits(): FieldHabit[] {
    return this.#slots.flatMap(({ reader: { column, typesMet } }): FieldHabit[] => {
      if (typesMet === 1 << Bson.objectId) return [[column.name, 'objectId']];
      return typesMet === 1 << Bson.string ? [[column.name, 'string']] : [];
    });
  }

  /** Adds the good documents to a table and reports the others, which it returns in order. */
  async load(documents: readonly Buffer[], load: TableLoad, database: Database): Promise<Rejection[]> {
    if (documents.length === 0) return [];
    const refused: Rejection[] = [];
    const rows = new Int32Array(documents.length);
    for (let row = 0; row < documents.length; row++) {
      const cause = this.#add(documents[row] as Buffer, row);
      if (cause !== undefined) refused.push({ row, cause });
      rows[row] = cause === undefined ? row : -1;
    }
    const handed = this.#slots.map(({ reader }, index) => reader.handed(index));
    const path = database.scratch.path('documents.parquet');
    try {
      const columns = [{ name: rowColumn, values: rows }, ...handed.flatMap((column) => column.columns)];
      await writeFile(path, Buffer.concat(handoverFile(rows.length, columns)));
      const relation = `(from read_parquet(${literal(path)}, hive_partitioning = false) where ${rowColumn} >= 0)`;
      const unfit = await load.insert(
        { relation, readings: handed.map(({ reading }) => reading) },
        rows.length - refused.length,
      );
      const rejections = refused.concat(unfit).sort((a, b) => a.row - b.row);
      const letters = rejections.map(({ row, cause }): DeadLetter => {
        return { kind: 'rejected', input: this.#shape.name, cause, ...this.original(documents[row] as Buffer) };
      });
      await load.account(documents.length, letters);
      return rejections;
    } finally {
      for (const { reader } of this.#slots) reader.clear();
      await rm(path, { force: true });
    }
  }

  original(document: Buffer): Pick<DeadLetter, 'origin' | 'raw'> {
    const id = fieldOf(document, '_id');
    return {
      origin: { kind: 'mongodb', name: this.#collection, ...(id && { key: extendedJson(id) }) },
      raw: Buffer.from(documentJson(document, this.#leftOut)),
    };
  }

  #add(document: Buffer, row: number): string | undefined {
    // The documents of a reply share its memory, so one view serves them all.
    if (document.buffer !== this.#view.buffer) {
      this.#view = new DataView(document.buffer);
      this.#memory = Buffer.from(document.buffer);
    }
    const field = new Elements(this.#memory, document.byteOffset);
    let cause: string | undefined;
    for (let position = 0; field.next(); position++) {
      const meaning = this.#meanings.get(field, position);
      if (meaning === 'unforeseen') {
        cause ??= `the field ${JSON.stringify(field.name)} was in no document when the job began. ${declareColumns}`;
      } else if (meaning !== 'unused' && (meaning.slot.offset === 0 || meaning.rank <= meaning.slot.rank)) {
        meaning.slot.offset = field.nameStart - 1;
        meaning.slot.rank = meaning.rank;
      }
    }
    for (const slot of this.#slots) {
      if (slot.offset > 0) {
        field.end = slot.offset;
        field.next();
        cause ??= slot.reader.take(field, this.#view);
        slot.offset = 0;
        slot.wasFound = true;
      }
      slot.reader.fillTo(row + 1);
    }
    return cause;
  }
}
