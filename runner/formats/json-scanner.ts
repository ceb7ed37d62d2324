import { type Fields, holdsAt, Kind, skipSpace } from './fields.ts';

const maxDepth = 100;
const quote = 0x22;
const backslash = 0x5c;
const comma = 0x2c;
const colon = 0x3a;
export const openBrace = 0x7b;
export const openBracket = 0x5b;
const nullWord = Buffer.from('null');
// Python and others write the last three for floats, though JSON has no such words.
const words = ['true', 'false', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));

/**
 * Checks JSON and finds its members without building them. Unlike `JSON.parse` it keeps the digits of numbers and
 * makes no objects. Each step takes a position and gives the one after what it read, or -1.
 */
export class JsonScanner {
  #bytes: Buffer = Buffer.alloc(0);
  #end = 0;
  #kind: number = Kind.null;
  #tooDeep = false;

  /** Fills `fields` from the one object or array that starts at `start`, or else gives the cause. */
  scan(bytes: Buffer, start: number, end: number, fields: Fields): string | undefined {
    this.#bytes = bytes;
    this.#end = end;
    this.#tooDeep = false;
    fields.count = 0;
    fields.keyed = bytes[start] === openBrace;
    const after = this.#container(start, 1, fields);
    if (after < 0) return this.#tooDeep ? `the JSON is nested more than ${maxDepth} deep` : 'the JSON is malformed';
    return skipSpace(bytes, after, end) === end ? undefined : 'there is more text after the JSON object';
  }

  #container(start: number, depth: number, fields?: Fields): number {
    if (depth > maxDepth) {
      this.#tooDeep = true;
      return -1;
    }
    const bytes = this.#bytes;
    const end = this.#end;
    const keyed = bytes[start] === openBrace;
    const closer = keyed ? 0x7d : 0x5d;
    let at = skipSpace(bytes, start + 1, end);
    if (at < end && bytes[at] === closer) return at + 1;
    while (at < end) {
      if (keyed) {
        const afterKey = bytes[at] === quote ? this.#string(at) : -1;
        if (afterKey < 0) return -1;
        if (fields) {
          fields.keyStarts[fields.count] = at + 1;
          fields.keyEnds[fields.count] = afterKey - 1;
        }
        at = skipSpace(bytes, afterKey, end);
        if (bytes[at] !== colon) return -1;
        at = skipSpace(bytes, at + 1, end);
        if (at >= end) return -1;
      }
      const isString = bytes[at] === quote;
      const after = isString ? this.#string(at) : this.#unquoted(at, depth);
      if (after < 0) return -1;
      fields?.push(isString ? at + 1 : at, isString ? after - 1 : after, this.#kind);
      at = skipSpace(bytes, after, end);
      if (at >= end) return -1;
      if (bytes[at] !== comma) return bytes[at] === closer ? at + 1 : -1;
      at = skipSpace(bytes, at + 1, end);
    }
    return -1;
  }

  #string(start: number): number {
    const bytes = this.#bytes;
    const end = this.#end;
    this.#kind = Kind.string;
    for (let at = start + 1; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte === quote) return at + 1;
      if (byte < 0x20) return -1;
      if (byte === backslash) {
        this.#kind = Kind.escaped;
        at = lastOfEscape(bytes, at + 1);
        if (at < 0) return -1;
      }
    }
    return -1;
  }

  #unquoted(start: number, depth: number): number {
    const bytes = this.#bytes;
    if (bytes[start] === openBrace || bytes[start] === openBracket) {
      const after = this.#container(start, depth + 1);
      this.#kind = Kind.nested;
      return after;
    }
    this.#kind = Kind.scalar;
    const after = afterNumber(bytes, start, this.#end);
    if (after >= 0) return after;
    if (holdsAt(bytes, start, this.#end, nullWord)) {
      this.#kind = Kind.null;
      return start + nullWord.length;
    }
    for (const word of words) if (holdsAt(bytes, start, this.#end, word)) return start + word.length;
    return -1;
  }
}

/** The position after the JSON number at `start`, or -1. */
export function afterNumber(bytes: Buffer, start: number, end: number): number {
  let at = bytes[start] === 0x2d ? start + 1 : start;
  at = at < end && bytes[at] === 0x30 ? at + 1 : afterDigits(bytes, at, end);
  if (at >= 0 && at < end && bytes[at] === 0x2e) at = afterDigits(bytes, at + 1, end);
  if (at >= 0 && at < end && ((bytes[at] as number) | 0x20) === 0x65) {
    at = afterDigits(bytes, bytes[at + 1] === 0x2b || bytes[at + 1] === 0x2d ? at + 2 : at + 1, end);
  }
  return at;
}

function afterDigits(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] as number) >= 0x30 && (bytes[at] as number) <= 0x39) at++;
  return at === start ? -1 : at;
}

function lastOfEscape(bytes: Buffer, at: number): number {
  if (bytes[at] !== 0x75) return '"\\/bfnrt'.includes(String.fromCharCode(bytes[at] ?? 0)) ? at : -1;
  for (let digit = at + 1; digit <= at + 4; digit++) {
    const byte = bytes[digit] ?? 0;
    if (!(byte >= 0x30 && byte <= 0x39) && !((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66)) return -1;
  }
  return at + 4;
}
