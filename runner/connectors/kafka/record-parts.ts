import { isUtf8 } from 'node:buffer';
import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { familyOf } from '../../formats/column-types.ts';
import { fromText } from '../../formats/conversion.ts';
import type { HandedColumn } from '../../formats/handover.ts';
import type { Reading } from '../../formats/row-converter.ts';
import type { InputColumn } from '../../formats/shape.ts';
import { TextColumn } from '../../formats/text-column.ts';
import type { RecordBlock } from './protocol.ts';
import { EnvelopeCursor } from './records/envelopes.ts';

/** Gathers one part of each record as a column for DuckDB, with no object for each row. */
export interface PartColumn {
  /** Gives the cause, where the record cannot fill the column. It takes a row either way. */
  add(block: RecordBlock, index: number): string | undefined;
  readonly handed: HandedColumn;
  readonly reading: Reading;
}

const headerPrefix = 'header:';
const [quote, backslash] = [0x22, 0x5c];

/** `name` is that of the handed column, and `rows` the number of records that will be added. */
export function partColumn(part: string, column: InputColumn, name: string, rows: number): PartColumn {
  if (part === 'key' || part.startsWith(headerPrefix)) return bytesColumn(part, column, name);
  if (part === 'headers') return headersColumn(column.type, name);
  const values = new Float64Array(rows);
  let row = 0;
  // Kafka's -1 stands for no timestamp.
  const number = `nullif(${name}, -1)::bigint`;
  const isTime = familyOf(column.type) === 'timestamp';
  const value = isTime ? `try(epoch_ms(${number})::${column.type})` : `try_cast(${number} as ${column.type})`;
  return {
    add(block, index) {
      values[row++] =
        part === 'partition' ? block.partition : ((part === 'offset' ? block.offsets : block.timestamps)[index] ?? -1);
      return undefined;
    },
    handed: { name, values },
    reading: { text: number, value },
  };
}

function bytesColumn(part: string, { name: columnName, type }: InputColumn, name: string): PartColumn {
  const header = part === 'key' ? undefined : Buffer.from(part.slice(headerPrefix.length));
  const isBlob = type.typeId === DuckDBTypeId.BLOB;
  const [values, text, cursorIn] = [new TextColumn(), new TextBuilder(), cursorKeeper()];
  return {
    add(block, index) {
      const cursor = cursorIn(block);
      cursor.moveToKey(index);
      let { start, end } = cursor;
      if (header) start = -1;
      // Of several headers of one name the last counts, as for Java's lastHeader.
      while (header && cursor.nextHeader()) {
        if (isSame(header, 0, header.length, cursor.bytes, cursor.nameStart, cursor.nameEnd)) ({ start, end } = cursor);
      }
      if (start < 0 || !(isBlob || isText(cursor.bytes, start, end))) {
        values.pushNull();
        return start < 0 ? undefined : `${columnName}, the record's ${part}, is not valid UTF-8. Declare it as a blob`;
      }
      if (isBlob) text.hex(cursor.bytes, start, end);
      else text.copy(cursor.bytes, start, end);
      text.moveTo(values);
      return undefined;
    },
    handed: { name, values },
    reading: { text: name, value: isBlob ? `unhex(${name})` : fromText(type, name) },
  };
}

/** A JSON object. A binary value, which producers add without asking, is null there and rejects no row. */
function headersColumn(type: DuckDBType, name: string): PartColumn {
  const [values, json, cursorIn] = [new TextColumn(), new TextBuilder(), cursorKeeper()];
  const later = cursorKeeper();
  const isRepeatedLater = (block: RecordBlock, index: number, { bytes, nameStart, nameEnd }: EnvelopeCursor) => {
    const other = later(block);
    for (other.moveToKey(index); other.nextHeader(); ) {
      if (other.nameStart > nameStart && isSame(bytes, nameStart, nameEnd, bytes, other.nameStart, other.nameEnd)) {
        return true;
      }
    }
    return false;
  };
  return {
    add(block, index) {
      const cursor = cursorIn(block);
      let separator = '';
      json.ascii('{');
      for (cursor.moveToKey(index); cursor.nextHeader(); ) {
        const { bytes, nameStart, nameEnd, start, end } = cursor;
        if (!isText(bytes, nameStart, nameEnd) || isRepeatedLater(block, index, cursor)) continue;
        json.ascii(separator);
        json.quoted(bytes, nameStart, nameEnd);
        json.ascii(':');
        if (start >= 0 && isText(bytes, start, end)) json.quoted(bytes, start, end);
        else json.ascii('null');
        separator = ',';
      }
      json.ascii('}');
      json.moveTo(values);
      return undefined;
    },
    handed: { name, values },
    reading: { text: name, value: fromText(type, name) },
  };
}

function cursorKeeper(): (block: RecordBlock) => EnvelopeCursor {
  let kept: { block: RecordBlock; cursor: EnvelopeCursor } | undefined;
  return (block) => {
    if (kept?.block !== block) kept = { block, cursor: new EnvelopeCursor(block) };
    return kept.cursor;
  };
}

function isSame(a: Buffer, aStart: number, aEnd: number, b: Buffer, bStart: number, bEnd: number): boolean {
  if (aEnd - aStart !== bEnd - bStart) return false;
  for (let at = 0; at < aEnd - aStart; at++) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}

function isText(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if ((bytes[at] as number) >= 0x80) return isUtf8(bytes.subarray(at, end));
  return true;
}

/** Builds one value after another in the same memory. */
class TextBuilder {
  #bytes = Buffer.allocUnsafeSlow(1024);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  ascii(text: string): void {
    for (let at = 0; at < text.length; at++) this.#push(text.charCodeAt(at));
  }

  copy(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) this.#push(bytes[at] as number);
  }

  hex(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      this.#push('0123456789abcdef'.charCodeAt((bytes[at] as number) >> 4));
      this.#push('0123456789abcdef'.charCodeAt((bytes[at] as number) & 15));
    }
  }

  quoted(bytes: Buffer, start: number, end: number): void {
    this.#push(quote);
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte < 0x20) {
        this.ascii('\\u00');
        this.hex(bytes, at, at + 1);
        continue;
      }
      if (byte === quote || byte === backslash) this.#push(backslash);
      this.#push(byte);
    }
    this.#push(quote);
  }

  moveTo(column: TextColumn): void {
    column.push(this.#bytes, this.#view, 0, this.#length);
    this.#length = 0;
  }

  #push(byte: number): void {
    if (this.#length === this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * this.#length);
      this.#bytes.copy(larger);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    this.#bytes[this.#length++] = byte;
  }
}
