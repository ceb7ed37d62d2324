import { type Fields, holdsAt, Kind, skipSpace } from './fields.ts';
import { findEndOfPlainJson, sameBytes } from './word-search.ts';

/** An object without its values. */
interface Template {
  readonly text: DataView;
  /** The start and length in `text` of what comes before each value, and after the last. */
  readonly gaps: readonly number[];
  /** The start and end of each key, counted from the start of its gap. */
  readonly keys: readonly number[];
}

const maxDepth = 100;
const missesToRelearn = 64;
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
  #view: DataView = new DataView(new ArrayBuffer(0));
  #end = 0;
  #template: Template | undefined;
  #misses = 0;
  #kind: number = Kind.null;
  #tooDeep = false;

  /** Fills `fields` from the one object or array that starts at `start`, or else gives the cause. */
  scan(bytes: Buffer, start: number, end: number, fields: Fields): string | undefined {
    this.#bytes = bytes;
    this.#view = fields.viewOf(bytes);
    this.#end = end;
    this.#tooDeep = false;
    fields.keyed = bytes[start] === openBrace;
    fields.sameKeys = this.#template;
    if (this.#template && this.#follows(this.#template, start, fields)) return undefined;

    fields.sameKeys = undefined;
    fields.count = 0;
    const after = this.#container(start, 1, fields);
    if (after < 0) return this.#tooDeep ? `the JSON is nested more than ${maxDepth} deep` : 'the JSON is malformed';
    if (skipSpace(bytes, after, end) < end) return 'there is more text after the JSON object';
    if (fields.keyed && this.#misses++ % missesToRelearn === 0) this.#template = templateOf(bytes, start, end, fields);
    return undefined;
  }

  /** Where all that lies between the values is as it was in an earlier object, only the values need checking. */
  #follows({ text, gaps, keys }: Template, start: number, fields: Fields): boolean {
    const view = this.#view;
    const end = this.#end;
    fields.count = 0;
    let at = start;
    for (let index = 0; ; index += 2) {
      const length = gaps[index + 1] as number;
      if (at + length > end || !sameBytes(view, at, text, gaps[index] as number, length)) return false;
      if (index === keys.length) return at + length === end;
      fields.keyStarts[fields.count] = at + (keys[index] as number);
      fields.keyEnds[fields.count] = at + (keys[index + 1] as number);
      at = this.#value(at + length, 1, fields);
      if (at < 0) return false;
    }
  }

  #value(start: number, depth: number, fields: Fields | undefined): number {
    if (start >= this.#end) return -1;
    const quoted = this.#bytes[start] === quote ? 1 : 0;
    const after = quoted ? this.#string(start) : this.#unquoted(start, depth);
    if (after >= 0) fields?.push(start + quoted, after - quoted, this.#kind);
    return after;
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
      }
      const after = this.#value(at, depth, fields);
      if (after < 0) return -1;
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
    for (let at = start; at >= 0; at = lastOfEscape(bytes, at + 1)) {
      at = findEndOfPlainJson(this.#view, at + 1, end);
      if (at >= end) return -1;
      if (bytes[at] !== backslash) return bytes[at] === quote ? at + 1 : -1;
      this.#kind = Kind.escaped;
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

function templateOf(bytes: Buffer, start: number, end: number, fields: Fields): Template {
  const gaps: number[] = [];
  const keys: number[] = [];
  let gap = start;
  for (let index = 0; index < fields.count; index++) {
    const quoted = fields.kinds[index] === Kind.string || fields.kinds[index] === Kind.escaped ? 1 : 0;
    gaps.push(gap - start, (fields.starts[index] as number) - quoted - gap);
    keys.push((fields.keyStarts[index] as number) - gap, (fields.keyEnds[index] as number) - gap);
    gap = (fields.ends[index] as number) + quoted;
  }
  gaps.push(gap - start, end - gap);
  return { text: new DataView(Uint8Array.from(bytes.subarray(start, end)).buffer), gaps, keys };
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
