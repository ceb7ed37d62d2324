import { type Fields, holdsAt, Kind, skipSpace } from './fields.ts';
import { type Gap, JsonLayouts } from './json-layouts.ts';
import { findEndOfPlainJson } from './word-search.ts';

const maxDepth = 100;
const quote = 0x22;
const backslash = 0x5c;
const comma = 0x2c;
const colon = 0x3a;
export const openBrace = 0x7b;
export const openBracket = 0x5b;
const [nullWord, trueWord, falsWord] = ['null', 'true', 'fals'].map((word) => Buffer.from(word).readInt32LE());
// Python and others write these for floats, though JSON has no such words.
const rareWords = ['NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));

/**
 * Checks JSON and finds its members without building them. Unlike `JSON.parse` it keeps the digits of numbers and
 * makes no objects. Each step takes a position and gives the one after what it read, or -1.
 */
export class JsonScanner {
  #bytes: Buffer = Buffer.alloc(0);
  #view: DataView = new DataView(new ArrayBuffer(0));
  #end = 0;
  readonly #layouts = new JsonLayouts();
  #kind: number = Kind.null;
  #tooDeep = false;

  /** Fills `fields` from the one object or array that starts at `start`, or else gives the cause. */
  scan(bytes: Buffer, start: number, end: number, fields: Fields): string | undefined {
    // Each store of an object is reported to the garbage collector, which costs more than this test.
    if (bytes !== this.#bytes) {
      this.#bytes = bytes;
      this.#view = fields.viewOf(bytes);
    }
    this.#end = end;
    this.#tooDeep = false;
    fields.keyed = bytes[start] === openBrace;
    fields.sameKeys = this.#follow(start, fields);
    if (fields.sameKeys) return undefined;

    fields.count = 0;
    const after = this.#container(start, 1, fields);
    if (after < 0) return this.#tooDeep ? `the JSON is nested more than ${maxDepth} deep` : 'the JSON is malformed';
    if (skipSpace(bytes, after, end) < end) return 'there is more text after the JSON object';
    if (fields.keyed) this.#layouts.learn(bytes, start, end, fields);
    return undefined;
  }

  /** Lets go of the bytes that were last scanned into `fields`, which may be many. */
  release(fields: Fields): void {
    this.#bytes = Buffer.alloc(0);
    this.#view = fields.viewOf(this.#bytes);
  }

  /** Where all that lies between the values is as it was in an earlier object, only the values need checking. */
  #follow(start: number, fields: Fields): Gap | undefined {
    const view = this.#view;
    const end = this.#end;
    let { starts, ends, kinds, keyStarts, keyEnds } = fields;
    let gap = this.#layouts.root.next;
    for (let at = start, count = 0; gap; ) {
      const from = at + gap.length;
      if (from > end || !gap.isAt(view, at)) {
        gap = gap.other;
        continue;
      }
      if (gap.keyStart < 0 || from === end) {
        fields.count = count;
        return gap.keyStart < 0 && from === end ? gap : undefined;
      }
      keyStarts[count] = at + gap.keyStart;
      keyEnds[count] = at + gap.keyEnd;
      // Most values are plain strings or whole numbers, which are read here, without a call.
      const first = view.getUint8(from);
      if (first === quote) {
        at = findEndOfPlainJson(view, from + 1, end);
        const isPlain = at < end && view.getUint8(at) === quote;
        at = isPlain ? at + 1 : this.#string(at - 1);
        starts[count] = from + 1;
        ends[count] = at - 1;
        kinds[count] = isPlain ? Kind.string : Kind.escaped;
      } else {
        at = from + 1;
        if (first > 0x30 && first <= 0x39) while (at < end && (view.getUint8(at) - 0x30) >>> 0 <= 9) at++;
        const isWhole = (first - 0x30) >>> 0 <= 9 && at < end && (view.getUint8(at) === comma || at === end - 1);
        if (!isWhole) at = this.#unquoted(from, 1);
        starts[count] = from;
        ends[count] = at;
        kinds[count] = isWhole ? Kind.scalar : this.#kind;
      }
      if (at < 0) return undefined;
      if (++count === starts.length) ({ starts, ends, kinds, keyStarts, keyEnds } = fields.grow());
      gap = gap.next;
    }
    return undefined;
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
    const word = start + 4 <= this.#end ? this.#view.getInt32(start, true) : 0;
    if (word === nullWord) this.#kind = Kind.null;
    if (word === nullWord || word === trueWord) return start + 4;
    if (word === falsWord) return start + 4 < this.#end && bytes[start + 4] === 0x65 ? start + 5 : -1;
    const after = afterNumber(bytes, start, this.#end);
    if (after >= 0) return after;
    for (const rare of rareWords) if (holdsAt(bytes, start, this.#end, rare)) return start + rare.length;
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
