import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Storage } from './number-column.ts';
import { readDay, timeReader } from './time-shortcuts.ts';

/** Sets `numbers[row]`, or else gives false. A double that was returned would be allocated. */
export type NumberReader = (text: DataView, start: number, end: number, numbers: Float64Array, row: number) => boolean;

/**
 * Reads the commonest spellings of a type straight from the bytes, which costs no more than copying them to DuckDB.
 * Any other text is left to `fromText`.
 */
export interface Shortcut {
  readonly read: NumberReader;
  readonly storage: Storage;
}

/** A double holds every whole number of this many digits. */
const mostDigits = 15;
const powersOfTen = Float64Array.from({ length: mostDigits + 1 }, (_, power) => Number(`1e${power}`));
const [minus, point, zero] = [0x2d, 0x2e, 0x30];
const [trueWord, falseWord] = ['true', 'fals'].map((word) => Buffer.from(word).readInt32LE());

export function shortcutFor(type: DuckDBType): Shortcut | undefined {
  switch (type.typeId) {
    case DuckDBTypeId.TINYINT:
      return integers(-(2 ** 7), 2 ** 7);
    case DuckDBTypeId.SMALLINT:
      return integers(-(2 ** 15), 2 ** 15);
    case DuckDBTypeId.INTEGER:
      return integers(-(2 ** 31), 2 ** 31);
    case DuckDBTypeId.BIGINT:
      return integers(-(2 ** 63), 2 ** 63);
    case DuckDBTypeId.UTINYINT:
      return integers(0, 2 ** 8);
    case DuckDBTypeId.USMALLINT:
      return integers(0, 2 ** 16);
    case DuckDBTypeId.UINTEGER:
      return integers(0, 2 ** 32);
    case DuckDBTypeId.UBIGINT:
      return integers(0, 2 ** 64);
    case DuckDBTypeId.DOUBLE:
      return { read: fractionReader(), storage: { type: 'double' } };
    case DuckDBTypeId.DECIMAL:
      return type.scale > mostDigits
        ? undefined
        : { read: fractionReader(type), storage: { type: 'decimal', scale: type.scale } };
    case DuckDBTypeId.BOOLEAN:
      return { read: readBoolean, storage: { type: 'integer' } };
    case DuckDBTypeId.DATE:
      return { read: readDay, storage: { type: 'date' } };
    case DuckDBTypeId.TIMESTAMP:
      return { read: timeReader(), storage: { type: 'timestamp' } };
    case DuckDBTypeId.TIMESTAMP_TZ:
      return { read: timeReader(), storage: { type: 'timestamptz' } };
    default:
      return undefined;
  }
}

function integers(least: number, limit: number): Shortcut {
  const read: NumberReader = (text, start, end, numbers, row) => {
    if (start === end) return false;
    const first = text.getUint8(start) === minus ? start + 1 : start;
    if (first === end || end - first > mostDigits) return false;
    let value = 0;
    for (let at = first; at < end; at++) {
      const digit = text.getUint8(at) - zero;
      if (digit >>> 0 > 9) return false;
      value = value * 10 + digit;
    }
    if (first > start) value = 0 - value;
    numbers[row] = value;
    return value >= least && value < limit;
  };
  return { read, storage: { type: limit <= 2 ** 31 ? 'integer' : 'bigint' } };
}

/** A decimal is counted in its last place. A double is the quotient of two exact ones, and so is rounded rightly. */
function fractionReader(decimal?: { width: number; scale: number }): NumberReader {
  const limit = powersOfTen[Math.min(decimal?.width ?? 0, mostDigits)] as number;
  return (text, start, end, numbers, row) => {
    if (start === end) return false;
    const first = text.getUint8(start) === minus ? start + 1 : start;
    if (first === end || end - first > mostDigits) return false;
    let value = 0;
    let places = 0;
    for (let at = first; at < end; at++) {
      const byte = text.getUint8(at);
      if ((byte - zero) >>> 0 <= 9) value = value * 10 + byte - zero;
      else if (byte === point && places === 0 && at > first && at < end - 1) places = end - at - 1;
      else return false;
    }
    if (decimal && places > decimal.scale) return false;
    if (decimal) value *= powersOfTen[decimal.scale - places] as number;
    else value /= powersOfTen[places] as number;
    numbers[row] = first > start ? -value : value;
    return !decimal || value < limit;
  };
}

function readBoolean(text: DataView, start: number, end: number, numbers: Float64Array, row: number): boolean {
  const length = end - start;
  const digit = length === 1 ? text.getUint8(start) - zero : -1;
  const isTrue = digit === 1 || (length === 4 && text.getInt32(start, true) === trueWord);
  numbers[row] = isTrue ? 1 : 0;
  if (isTrue || digit === 0) return true;
  return length === 5 && text.getInt32(start, true) === falseWord && text.getUint8(start + 4) === 0x65;
}
