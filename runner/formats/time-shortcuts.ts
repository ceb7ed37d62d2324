// These read only the years from 1970 to 2099, in which each fourth is a leap year and a double holds any microsecond.
import type { NumberReader } from './shortcuts.ts';

const daysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const microsInLastPlace = [1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
const endOfRange = Date.UTC(2100, 0) * 1000;
const [space, plus, minus, point, zero, colon, letterT, letterZ] = [0x20, 0x2b, 0x2d, 0x2e, 0x30, 0x3a, 0x54, 0x5a];

/** 2026-01-31, as days since 1970. */
export function readDay(text: DataView, start: number, end: number, numbers: Float64Array, row: number): boolean {
  const day = end - start === 10 ? dayAt(text, start) : -1;
  numbers[row] = day;
  return day >= 0;
}

/** Epoch seconds or milliseconds, or 2026-01-31T12:00:00 with perhaps a fraction and a zone, as microseconds. */
export function timeReader(): NumberReader {
  // Neighbouring rows mostly share their minute, whose 16 bytes are compared as two doubles.
  const last = { front: Number.NaN, back: Number.NaN, minute: -1 };
  return (text, start, end, numbers, row) => {
    if (end - start < 19) return readEpoch(text, start, end, numbers, row);
    const front = text.getFloat64(start, true);
    const back = text.getFloat64(start + 8, true);
    if (front !== last.front || back !== last.back) {
      last.front = front;
      last.back = back;
      last.minute = minuteAt(text, start);
    }
    const second = pair(text, start + 17);
    if (last.minute < 0 || second > 59 || text.getUint8(start + 16) !== colon) return false;
    let at = start + 19;
    let micros = 0;
    if (at < end && text.getUint8(at) === point) {
      const limit = Math.min(end, start + 26);
      for (at++; at < limit; at++) {
        const digit = text.getUint8(at) - zero;
        if (digit >>> 0 > 9) break;
        micros = micros * 10 + digit;
      }
      if (at === start + 20) return false;
      micros *= microsInLastPlace[at - start - 20] as number;
    }
    const isUtc = at === end || (at === end - 1 && text.getUint8(at) === letterZ);
    const minute = isUtc ? last.minute : inUtc(last.minute, text, at, end);
    numbers[row] = (minute * 60 + second) * 1e6 + micros;
    return minute >= 0;
  };
}

/** Eight or fourteen digits may spell a day. */
function readEpoch(text: DataView, start: number, end: number, numbers: Float64Array, row: number): boolean {
  if (end === start || end - start === 8 || end - start > 13) return false;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.getUint8(at) - zero;
    if (digit >>> 0 > 9) return false;
    value = value * 10 + digit;
  }
  const micros = value * (value < 1e11 ? 1e6 : 1e3);
  numbers[row] = micros;
  return micros < endOfRange;
}

/** A minute moved by an offset such as +02:00, or -1. */
function inUtc(minute: number, text: DataView, at: number, end: number): number {
  if (end - at !== 6 || text.getUint8(at + 3) !== colon) return -1;
  const sign = text.getUint8(at);
  const hours = pair(text, at + 1);
  const minutes = pair(text, at + 4);
  if ((sign !== plus && sign !== minus) || hours > 23 || minutes > 59) return -1;
  return sign === plus ? minute - hours * 60 - minutes : minute + hours * 60 + minutes;
}

/** Minutes since 1970, or -1. */
function minuteAt(text: DataView, at: number): number {
  const day = dayAt(text, at);
  const separator = text.getUint8(at + 10);
  const hour = pair(text, at + 11);
  const minute = pair(text, at + 14);
  const hasForm = (separator === letterT || separator === space) && text.getUint8(at + 13) === colon;
  return hasForm && day >= 0 && hour <= 23 && minute <= 59 ? day * 1440 + hour * 60 + minute : -1;
}

/** Days since 1970, or -1. */
function dayAt(text: DataView, at: number): number {
  const inCentury = pair(text, at + 2);
  const year = pair(text, at) * 100 + inCentury;
  const month = pair(text, at + 5);
  const day = pair(text, at + 8);
  if (text.getUint8(at + 4) !== minus || text.getUint8(at + 7) !== minus) return -1;
  if (inCentury > 99 || year < 1970 || year > 2099 || month < 1 || month > 12) return -1;
  const leapDay = year % 4 === 0 ? 1 : 0;
  const before = daysBeforeMonth[month - 1] as number;
  if (day < 1 || day > (daysBeforeMonth[month] as number) - before + (month === 2 ? leapDay : 0)) return -1;
  return (year - 1970) * 365 + ((year - 1969) >> 2) + before + (month > 2 ? leapDay : 0) + day - 1;
}

/** 100 unless both are digits. */
function pair(text: DataView, at: number): number {
  const tens = text.getUint8(at) - zero;
  const units = text.getUint8(at + 1) - zero;
  return tens >>> 0 > 9 || units >>> 0 > 9 ? 100 : tens * 10 + units;
}
