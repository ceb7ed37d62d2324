import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { literal } from '../duck/quote.ts';
import type { Scratch } from '../duck/scratch.ts';
import { type Family, familyOf } from './column-types.ts';
import { expectation } from './conversion.ts';
import { type Fields, isSpace, Kind, skipSpace } from './fields.ts';
import { handoverFile } from './handover.ts';
import { KeyCache } from './key-cache.ts';
import { nameMatcher } from './names.ts';
import { neededColumns, unreadable } from './row-converter.ts';
import type { InputColumn, Shape } from './shape.ts';
import { TextColumn } from './text-column.ts';

interface Slot {
  readonly column: InputColumn;
  readonly family: Family;
  /** False for a column that is read only for the sake of a check. */
  readonly used: boolean;
  readonly values: TextColumn;
  /** The field of the present record that holds the column, or -1. */
  field: number;
  rank: number;
}

/** Rows of text that DuckDB can read, until they are removed. */
export interface Handover {
  readonly relation: string;
  readonly rows: number;
  remove(): void;
}

export const notUtf8 = 'is not valid UTF-8';
const mostNotedKeys = 50;

/** Gathers the fields that a job needs from scanned records, as columns of text. */
export class RowCollector {
  /** The first JSON keys that were met. */
  readonly keys = new Set<string>();
  readonly #slots: readonly Slot[];
  readonly #meanings: KeyCache<{ slot: Slot; rank: number } | undefined>;
  #rows = new Int32Array(1024);
  #count = 0;

  constructor(shape: Shape) {
    this.#slots = neededColumns(shape).map((column) => ({
      column,
      family: familyOf(column.type),
      used: shape.used.includes(column.name),
      values: new TextColumn(),
      field: -1,
      rank: 0,
    }));
    const match = nameMatcher(shape);
    this.#meanings = new KeyCache((key) => {
      const matched = match(key);
      if (this.keys.size < mostNotedKeys + (matched ? shape.columns.length : 0)) this.keys.add(key);
      const slot = this.#slots.find(({ column }) => column.name === matched?.column);
      return slot && matched && { slot, rank: matched.rank };
    });
  }

  /**
   * Adds a record as `row`, or else gives the cause. `positions` holds the field of each needed column in delimited
   * text. Unless `validUtf8` says that all of `bytes` is valid, the needed fields are checked.
   */
  add(
    bytes: Buffer,
    fields: Fields,
    positions: readonly number[],
    row: number,
    validUtf8: boolean,
  ): string | undefined {
    const slots = this.#slots;
    if (fields.keyed) this.#placeByKey(bytes, fields);
    else this.#placeByPosition(fields, positions);

    for (const slot of slots) {
      if (slot.field < 0 || (validUtf8 && fields.kinds[slot.field] !== Kind.nested)) continue;
      const cause = refusal(slot, bytes, fields);
      if (cause !== undefined && slot.used) return cause;
      if (cause !== undefined) slot.field = -1;
    }
    for (const slot of slots) append(slot, bytes, fields);
    if (this.#count === this.#rows.length) {
      const larger = new Int32Array(this.#count * 2);
      larger.set(this.#rows);
      this.#rows = larger;
    }
    this.#rows[this.#count++] = row;
    return undefined;
  }

  /** Moves the rows gathered so far to a scratch file. */
  handOver(scratch: Scratch): Handover {
    const path = scratch.path('rows.parquet');
    const rows = this.#count;
    const columns = this.#slots.map(({ values }) => values);
    const remove = () => rmSync(path, { force: true });
    const file = openSync(path, 'w');
    try {
      for (const piece of handoverFile(this.#rows.subarray(0, rows), columns)) writeFileSync(file, piece);
    } catch (error) {
      remove();
      throw error;
    } finally {
      closeSync(file);
      this.#count = 0;
      for (const column of columns) column.clear();
    }
    return { relation: `read_parquet(${literal(path)}, hive_partitioning = false)`, rows, remove };
  }

  #placeByPosition(fields: Fields, positions: readonly number[]): void {
    const slots = this.#slots;
    for (let index = 0; index < slots.length; index++) {
      const position = positions[index] as number;
      (slots[index] as Slot).field = position < fields.count ? position : -1;
    }
  }

  #placeByKey(bytes: Buffer, fields: Fields): void {
    for (const slot of this.#slots) slot.field = -1;
    for (let field = 0; field < fields.count; field++) {
      const meaning = this.#meanings.get(bytes, fields, field);
      if (meaning && (meaning.slot.field < 0 || meaning.rank <= meaning.slot.rank)) {
        meaning.slot.field = field;
        meaning.slot.rank = meaning.rank;
      }
    }
  }
}

function refusal({ column, family, field }: Slot, bytes: Buffer, fields: Fields): string | undefined {
  if (fields.kinds[field] === Kind.nested && family !== 'nested' && family !== 'json') {
    return unreadable(column.name, fields.text(bytes, field), expectation(column.type));
  }
  return isUtf8(bytes.subarray(fields.starts[field], fields.ends[field])) ? undefined : `${column.name} ${notUtf8}`;
}

function append({ family, field, values }: Slot, bytes: Buffer, fields: Fields): void {
  const kind = field < 0 ? Kind.null : fields.kinds[field];
  if (kind === Kind.null) {
    values.pushNull();
    return;
  }
  let start = fields.starts[field] as number;
  let end = fields.ends[field] as number;
  if (family === 'json' && (kind === Kind.string || kind === Kind.escaped)) {
    values.push(bytes, start - 1, end + 1);
  } else if (kind === Kind.escaped || kind === Kind.doubled) {
    const text = family === 'text' ? fields.text(bytes, field) : fields.text(bytes, field).trim();
    if (text === '') values.pushNull();
    else values.pushText(text);
  } else if (family === 'text') {
    values.push(bytes, start, end);
  } else {
    start = skipSpace(bytes, start, end);
    while (end > start && isSpace(bytes[end - 1])) end--;
    if (start === end) values.pushNull();
    else values.push(bytes, start, end);
  }
}
