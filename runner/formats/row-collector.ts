import { isUtf8 } from 'node:buffer';
import type { Scratch } from '../duck/scratch.ts';
import { type Family, familyOf, typeSql } from './column-types.ts';
import { expectation, fromText } from './conversion.ts';
import { doubled, type Fields, Kind } from './fields.ts';
import type { HandedColumn } from './handover.ts';
import { HandoverFile } from './handover-file.ts';
import { KeyCache } from './key-cache.ts';
import { nameMatcher } from './names.ts';
import { NumberColumn } from './number-column.ts';
import { neededColumns, type RawRows, type Reading, rowColumn, show, unreadable } from './row-converter.ts';
import type { InputColumn, Shape } from './shape.ts';
import { type NumberReader, shortcutFor } from './shortcuts.ts';
import type { Speller } from './spelling.ts';
import { TextColumn } from './text-column.ts';
import { unwrapped } from './wrapped-values.ts';

interface Slot {
  readonly column: InputColumn;
  readonly family: Family;
  /** False for a column that is read only for the sake of a check. */
  readonly used: boolean;
  readonly values: TextColumn;
  readonly shortcut: { readonly read: NumberReader; readonly packed: NumberColumn } | undefined;
  readonly speller: Speller | undefined;
  /** The plain spelling of the present record's value, where that is another. */
  respelled: string | undefined;
  /** What the shortcut read of each row, or NaN where `values` counts. */
  numbers: Float64Array;
  /** The field of the present record that holds the column, or `noField`. */
  field: number;
  rank: number;
}

/** Rows that DuckDB can read, until they are removed. */
export interface Handover extends RawRows {
  readonly rows: number;
  remove(): void;
}

export const noField = 2 ** 29;
export const notUtf8 = 'is not valid UTF-8';
export const mostNotedKeys = 50;
const firstCapacity = 1024;

/** Gathers the fields that a job needs from scanned records, column by column. */
export class RowCollector {
  /** The first JSON keys that were met. */
  readonly keys = new Set<string>();
  readonly #slots: readonly Slot[];
  readonly #spelled: readonly Slot[];
  readonly #meanings: KeyCache<{ slot: Slot; rank: number } | undefined>;
  /** What the slots' fields were last found for. */
  #placed: object | undefined;
  /** The slots' fields for each order of keys that has been met. */
  readonly #placings = new WeakMap<object, readonly number[]>();
  #rows: Int32Array = new Int32Array(firstCapacity);
  #count = 0;

  constructor(shape: Shape, spellers?: ReadonlyMap<string, Speller>) {
    this.#slots = neededColumns(shape).map((column) => ({
      column,
      family: familyOf(column.type),
      used: shape.used.includes(column.name),
      values: new TextColumn(),
      shortcut: shortcutOf(column),
      speller: spellers?.get(column.name),
      respelled: undefined,
      numbers: new Float64Array(firstCapacity),
      field: noField,
      rank: 0,
    }));
    this.#spelled = this.#slots.filter(({ speller }) => speller);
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
    const placing = fields.keyed ? fields.sameKeys : positions;
    if (placing === undefined || placing !== this.#placed) {
      const known = fields.keyed ? placing && this.#placings.get(placing) : positions;
      if (known)
        for (let index = 0; index < slots.length; index++) (slots[index] as Slot).field = known[index] as number;
      else this.#placeByKey(bytes, fields);
      this.#placed = placing;
    }
    if (fields.keyed || !validUtf8) {
      const cause = this.#screen(bytes, fields, validUtf8);
      if (cause !== undefined) return cause;
    }
    for (let index = 0; index < this.#spelled.length; index++) {
      const cause = respell(this.#spelled[index] as Slot, bytes, fields);
      if (cause !== undefined) return cause;
    }
    const view = fields.viewOf(bytes);
    if (this.#count === this.#rows.length) this.#grow();
    for (let index = 0; index < slots.length; index++) append(slots[index] as Slot, this.#count, bytes, view, fields);
    this.#rows[this.#count++] = row;
    return undefined;
  }

  /** Moves the rows gathered so far to a scratch file. */
  handOver(scratch: Scratch, file = new HandoverFile(scratch)): Handover {
    const rows = this.#count;
    const parts = this.#slots.map((slot, index) => handed(slot, index, rows));
    const columns = [
      { name: rowColumn, values: this.#rows.subarray(0, rows) },
      ...parts.flatMap((part) => part.columns),
    ];
    try {
      const relation = file.write(rows, columns);
      return { relation, readings: parts.map(({ reading }) => reading), rows, remove: () => file.remove() };
    } finally {
      this.clear();
    }
  }

  /** What the shortcut for a column of times read, in microseconds. It lasts until the next row is added. */
  microsecondsOf(name: string, rows: number): Float64Array | undefined {
    const slot = this.#slots.find(({ column }) => column.name === name);
    return slot?.shortcut && slot.family === 'timestamp' ? slot.numbers.subarray(0, rows) : undefined;
  }

  clear(): void {
    this.#count = 0;
    for (const { values } of this.#slots) values.clear();
  }

  #grow(): void {
    this.#rows = doubled(this.#rows);
    for (const slot of this.#slots.filter(({ shortcut }) => shortcut)) {
      const larger = new Float64Array(this.#rows.length);
      larger.set(slot.numbers);
      slot.numbers = larger;
    }
  }

  /** Finds what DuckDB could not be given, or could not tell from text. */
  #screen(bytes: Buffer, fields: Fields, validUtf8: boolean): string | undefined {
    const slots = this.#slots;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index] as Slot;
      if (slot.field >= fields.count || (validUtf8 && fields.kinds[slot.field] !== Kind.nested)) continue;
      const cause = refusal(slot, bytes, fields);
      if (cause !== undefined && slot.used) return cause;
      if (cause !== undefined) fields.kinds[slot.field] = Kind.null;
    }
    return undefined;
  }

  #placeByKey(bytes: Buffer, fields: Fields): void {
    for (const slot of this.#slots) slot.field = noField;
    for (let field = 0; field < fields.count; field++) {
      const meaning = this.#meanings.get(bytes, fields, field);
      if (meaning && (meaning.slot.field === noField || meaning.rank <= meaning.slot.rank)) {
        meaning.slot.field = field;
        meaning.slot.rank = meaning.rank;
      }
    }
    if (fields.sameKeys)
      this.#placings.set(
        fields.sameKeys,
        this.#slots.map(({ field }) => field),
      );
  }
}

function shortcutOf({ type }: InputColumn): Slot['shortcut'] {
  const shortcut = shortcutFor(type);
  return shortcut && { read: shortcut.read, packed: new NumberColumn(shortcut.storage) };
}

/** Where no text is left to convert, the SQL for that is left out, since planning it takes milliseconds. */
function handed(slot: Slot, index: number, rows: number): { columns: HandedColumn[]; reading: Reading } {
  const { column, shortcut, values } = slot;
  values.padTo(rows);
  const text = { name: `__weir_field_${index}`, values };
  const converted = fromText(column.type, text.name);
  if (!shortcut) {
    const isComplete = slot.family === 'text' && values.count === rows;
    return { columns: [text], reading: { text: text.name, value: converted, isComplete } };
  }
  const number = { name: `__weir_number_${index}`, values: shortcut.packed.fill(slot.numbers.subarray(0, rows)) };
  const quick = `${number.name}::${typeSql(column.type)}`;
  if (values.count === 0) {
    return { columns: [number], reading: { text: 'null', value: quick, isComplete: !number.values.present } };
  }
  const value = `case when ${text.name} is null then ${quick} else ${converted} end`;
  return { columns: [number, text], reading: { text: text.name, value } };
}

function refusal({ column, family, field }: Slot, bytes: Buffer, fields: Fields): string | undefined {
  if (fields.kinds[field] === Kind.nested && family !== 'nested' && family !== 'json') {
    const json = fields.text(bytes, field);
    if (unwrapped(json) === undefined) return unreadable(column.name, json, expectation(column.type));
    fields.kinds[field] = Kind.wrapped;
  }
  return isUtf8(bytes.subarray(fields.starts[field], fields.ends[field])) ? undefined : `${column.name} ${notUtf8}`;
}

function respell(slot: Slot, bytes: Buffer, fields: Fields): string | undefined {
  const result = slot.field < fields.count ? slot.speller?.respell(bytes, fields, slot.field) : undefined;
  slot.respelled = typeof result === 'object' ? undefined : result;
  if (typeof result !== 'object') return undefined;
  if (slot.used) return `${slot.column.name} is ${show(fields.text(bytes, slot.field))}, ${result.because}`;
  fields.kinds[slot.field] = Kind.null;
  return undefined;
}

function append(slot: Slot, row: number, bytes: Buffer, view: DataView, fields: Fields): void {
  const { field, values, shortcut } = slot;
  const kind = field < fields.count ? fields.kinds[field] : Kind.null;
  if (kind === Kind.null || slot.respelled !== undefined) {
    if (shortcut) slot.numbers[row] = Number.NaN;
    if (slot.respelled === undefined) return;
    values.padTo(row);
    values.pushText(slot.respelled);
    return;
  }
  const start = fields.starts[field] as number;
  const end = fields.ends[field] as number;
  if (shortcut) {
    if (shortcut.read(view, start, end, slot.numbers, row)) return;
    slot.numbers[row] = Number.NaN;
  }
  values.padTo(row);
  const isReady =
    slot.family === 'text' ||
    (slot.family !== 'json' && start < end && (bytes[start] as number) > 0x20 && (bytes[end - 1] as number) > 0x20);
  if (isReady && kind !== Kind.escaped && kind !== Kind.doubled && kind !== Kind.wrapped)
    values.push(bytes, view, start, end);
  else appendRewritten(slot, bytes, view, fields);
}

function appendRewritten({ family, field, values }: Slot, bytes: Buffer, view: DataView, fields: Fields): void {
  const kind = fields.kinds[field];
  if (family === 'json' && (kind === Kind.string || kind === Kind.escaped)) {
    values.push(bytes, view, (fields.starts[field] as number) - 1, (fields.ends[field] as number) + 1);
    return;
  }
  const text = family === 'text' ? fields.text(bytes, field) : fields.text(bytes, field).trim();
  if (text !== '') values.pushText(text);
}
