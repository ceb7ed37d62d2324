import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';

/**
 * Reads the commonest spelling of a type straight from the bytes, which costs no more than copying them to DuckDB.
 * For any other text it gives NaN, and `fromText` decides.
 */
export interface Shortcut {
  read(bytes: Buffer, start: number, end: number): number;
  /** SQL for the value, from the double that `read` gave. */
  value(double: string): string;
}

const daysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

export function shortcutFor({ typeId }: DuckDBType): Shortcut | undefined {
  if (typeId === DuckDBTypeId.INTEGER) return { read: smallInteger, value: (double) => `${double}::integer` };
  if (typeId === DuckDBTypeId.BIGINT) return { read: smallInteger, value: (double) => `${double}::bigint` };
  if (typeId !== DuckDBTypeId.TIMESTAMP) return undefined;
  return { read: utcMicroseconds, value: (double) => `make_timestamp(${double}::bigint)` };
}

function smallInteger(bytes: Buffer, start: number, end: number): number {
  const value = end > start && end - start <= 9 ? digits(bytes, start, end) : -1;
  return value < 0 ? Number.NaN : value;
}

/** 2026-01-31T12:00:00, then perhaps a fraction and Z, in the years in which each fourth is a leap year. */
function utcMicroseconds(bytes: Buffer, at: number, end: number): number {
  const last = bytes[end - 1] === 0x5a ? end - 1 : end;
  const places = last - at - 20;
  const hasForm =
    (places === -1 || (places >= 1 && places <= 6 && bytes[at + 19] === 0x2e)) &&
    bytes[at + 4] === 0x2d &&
    bytes[at + 7] === 0x2d &&
    (bytes[at + 10] === 0x54 || bytes[at + 10] === 0x20) &&
    bytes[at + 13] === 0x3a &&
    bytes[at + 16] === 0x3a;
  if (!hasForm) return Number.NaN;
  const year = digits(bytes, at, at + 4);
  const month = pair(bytes, at + 5);
  const day = pair(bytes, at + 8);
  const hour = pair(bytes, at + 11);
  const minute = pair(bytes, at + 14);
  const second = pair(bytes, at + 17);
  let micros = digits(bytes, at + 20, last);
  if (year < 1970 || year > 2099 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 59 || micros < 0) {
    return Number.NaN;
  }
  const leapDay = year % 4 === 0 ? 1 : 0;
  const before = daysBeforeMonth[month - 1] as number;
  if (day < 1 || day > (daysBeforeMonth[month] as number) - before + (month === 2 ? leapDay : 0)) return Number.NaN;
  for (let place = places; place < 6; place++) micros *= 10;
  const days = (year - 1970) * 365 + ((year - 1969) >> 2) + before + (month > 2 ? leapDay : 0) + day - 1;
  return (days * 86_400 + hour * 3600 + minute * 60 + second) * 1e6 + micros;
}

/** -1 unless all are digits. */
function digits(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = (bytes[at] as number) - 0x30;
    if (digit >>> 0 > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** 100 unless both are digits. */
function pair(bytes: Buffer, at: number): number {
  const tens = (bytes[at] as number) - 0x30;
  const units = (bytes[at + 1] as number) - 0x30;
  return tens >>> 0 > 9 || units >>> 0 > 9 ? 100 : tens * 10 + units;
}
