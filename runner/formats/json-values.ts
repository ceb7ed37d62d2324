// These spell values as `asJson` does. Each writes at `at`, where there must be room, and gives the position after.
import { endsPlainJson } from './word-search.ts';

const [quote, backslash, minus, zero] = [0x22, 0x5c, 0x2d, 0x30];

/** The most that a number or a time takes, with what a copy by words may write beyond it. */
export const longestScalar = 40;
/** The most that one byte of a text becomes. */
export const longestEscape = 6;

/** May read and write up to three bytes over. */
export function copyWords(out: DataView, at: number, source: DataView, start: number, length: number): number {
  for (let done = 0; done < length; done += 4) out.setInt32(at + done, source.getInt32(start + done, true), true);
  return at + length;
}

/** May read up to three bytes over. */
export function writeString(out: DataView, start: number, source: DataView, first: number, length: number): number {
  const end = first + length;
  let at = start;
  out.setUint8(at++, quote);
  for (let from = first; from < end; ) {
    const word = source.getInt32(from, true);
    out.setInt32(at, word, true);
    const plain = Math.min(endsPlainJson(word), end - from);
    at += plain;
    from += plain;
    if (plain < 4 && from < end) at = writeEscape(out, at, source.getUint8(from++));
  }
  out.setUint8(at, quote);
  return at + 1;
}

function writeEscape(out: DataView, at: number, byte: number): number {
  const letter = byte === quote || byte === backslash ? byte : 'uuuuuuuubtnufruuuuuuuuuuuuuuuuuu'.charCodeAt(byte);
  out.setUint8(at, backslash);
  out.setUint8(at + 1, letter);
  if (letter !== 0x75) return at + 2;
  return writeAscii(out, at + 2, byte.toString(16).toUpperCase().padStart(4, '0'));
}

export function writeAscii(out: DataView, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) out.setUint8(at + index, text.charCodeAt(index));
  return at + text.length;
}

/** The 64-bit integer at `from`. */
export function writeInteger(out: DataView, start: number, source: DataView, from: number): number {
  const low = source.getInt32(from, true);
  const high = source.getInt32(from + 4, true);
  if (high === 0 && low >= 0) return writeDigits(out, start, low, widthOf(low));
  if (Math.abs(high) >= 2 ** 20) return writeAscii(out, start, String(source.getBigInt64(from, true)));
  let at = start;
  if (high < 0) out.setUint8(at++, minus);
  const size = Math.abs(high * 2 ** 32 + (low >>> 0));
  const billions = Math.floor(size / 1e9) | 0;
  const rest = (size - billions * 1e9) | 0;
  if (billions === 0) return writeDigits(out, at, rest, widthOf(rest));
  return writeDigits(out, writeDigits(out, at, billions, widthOf(billions)), rest, 9);
}

function widthOf(value: number): number {
  let width = 1;
  for (let rest = value; rest >= 10; rest = (rest / 10) | 0) width++;
  return width;
}

function writeDigits(out: DataView, at: number, value: number, width: number): number {
  for (let place = at + width - 1, rest = value; place >= at; place--) {
    const tens = (rest / 10) | 0;
    out.setUint8(place, zero + rest - tens * 10);
    rest = tens;
  }
  return at + width;
}

/** Writes timestamps. Neighbouring rows mostly share their day, whose text is kept. */
export class TimeWriter {
  readonly #prefix = new DataView(new ArrayBuffer(12));
  #day = Number.NaN;

  /** The microseconds at `from`. Gives -1 outside the years 1 to 9999. */
  write(out: DataView, start: number, source: DataView, from: number): number {
    // 2^32 is 4,294 million and 967,296, which keeps each step exact in a double.
    const high = source.getInt32(from + 4, true);
    const lower = high * 967_296 + source.getUint32(from, true);
    const carried = Math.floor(lower / 1e6);
    const micros = (lower - carried * 1e6) | 0;
    const seconds = high * 4294 + carried;
    const day = Math.floor(seconds / 86_400);
    if (day !== this.#day && !this.#moveTo(day)) return -1;
    const inDay = (seconds - day * 86_400) | 0;
    const minutes = (inDay / 60) | 0;
    const hours = (minutes / 60) | 0;
    let at = copyWords(out, start, this.#prefix, 0, 12);
    out.setInt32(at, pairBeforeColon(hours), true);
    out.setInt32(at + 3, pairBeforeColon(minutes - hours * 60), true);
    out.setInt32(at + 6, pairBeforeColon(inDay - minutes * 60), true);
    at += 8;
    if (micros > 0) {
      out.setUint8(at, 0x2e);
      const millis = (micros / 1000) | 0;
      at = millis * 1000 === micros ? writeDigits(out, at + 1, millis, 3) : writeDigits(out, at + 1, micros, 6);
    }
    out.setUint8(at, 0x5a);
    out.setUint8(at + 1, quote);
    return at + 2;
  }

  #moveTo(day: number): boolean {
    const date = new Date(day * 86_400_000);
    const year = date.getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) return false;
    writeAscii(this.#prefix, 0, '"0000-00-00T');
    writeDigits(this.#prefix, 1, year, 4);
    writeDigits(this.#prefix, 6, date.getUTCMonth() + 1, 2);
    writeDigits(this.#prefix, 9, date.getUTCDate(), 2);
    this.#day = day;
    return true;
  }
}

function pairBeforeColon(value: number): number {
  const tens = (value / 10) | 0;
  return 0x3a3030 + tens + ((value - tens * 10) << 8);
}
