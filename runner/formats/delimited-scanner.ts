import type { Dialect } from './dialect.ts';
import { type Fields, holdsAt, Kind } from './fields.ts';
import { findEither } from './word-search.ts';

const lineFeed = 0x0a;
const carriageReturn = 0x0d;
const space = 0x20;

/** The bytes ended inside quotes. */
export const unfinished = -1;
/** A quote is not closed, or text follows it. */
export const misquoted = -2;
export const misquotedCause = 'a quoted field is not closed, or has a quote inside that is not doubled';

export interface Expectation {
  /** The usual number of fields, or 0 if unknown. It settles whether a quote reaches over a delimiter or a line. */
  readonly width: number;
  /** The text is known to come from a writer that quotes rarely or never, as dumps that hold \N do. */
  readonly dump: boolean;
}

/** Finds the fields of one delimited record. */
export class DelimitedScanner {
  /** The line breaks inside the last record. */
  innerLines = 0;
  /** Whether the last record's lines would have made good records on their own too. */
  ambiguous = false;
  readonly #delimiter: Buffer;
  readonly #quote: number;
  readonly #quoteMayBeText: boolean;
  readonly #spaced: boolean;
  readonly #null: Buffer;
  readonly #expected: Expectation;
  #metQuote = false;

  constructor(dialect: Dialect, expected: Expectation) {
    this.#delimiter = Buffer.from(dialect.delimiter);
    this.#quote = dialect.quote === '' ? -1 : dialect.quote.charCodeAt(0);
    this.#quoteMayBeText = dialect.quoteMayBeText;
    this.#spaced = dialect.spaced === true;
    this.#null = Buffer.from(dialect.nullValue);
    this.#expected = expected;
  }

  /** Gives the position of the line feed that ends the record (or `limit`), or `unfinished` or `misquoted`. */
  scan(bytes: Buffer, start: number, limit: number, final: boolean, fields: Fields): number {
    this.innerLines = 0;
    this.ambiguous = false;
    fields.keyed = false;
    fields.quote = this.#quote;
    const lineEnd = this.#splitLine(bytes, start, limit, fields);
    return this.#metQuote ? this.#scanQuoted(bytes, start, lineEnd, limit, final, fields) : lineEnd;
  }

  #scanQuoted(bytes: Buffer, start: number, lineEnd: number, limit: number, final: boolean, fields: Fields): number {
    const { width, dump } = this.#expected;
    const unquotedCount = fields.count;
    const end = this.#splitQuoted(bytes, start, limit, fields);
    if (end === unfinished && !final) return unfinished;
    const count = fields.count;
    const spansLines = end > lineEnd;
    const nextCount = spansLines ? this.#countFields(bytes, lineEnd + 1, limit) : 0;
    if (spansLines) this.innerLines = countLineFeeds(bytes, lineEnd, end);

    if (!this.#quoteMayBeText) {
      const swallows =
        spansLines && width > 0 && count !== width && unquotedCount > 1 && nextCount >= Math.min(width, unquotedCount);
      if (end >= 0 && !swallows) return end;
      this.innerLines = 0;
      return misquoted;
    }
    this.ambiguous = spansLines && width > 1 && unquotedCount === width && nextCount === width;
    const fits = count === width || (!spansLines && unquotedCount !== width);
    if (end >= 0 && fits && !(this.ambiguous && dump)) return end;
    this.innerLines = 0;
    this.ambiguous = false;
    return this.#splitLine(bytes, start, limit, fields);
  }

  /** Splits one line as if there were no quoting, and notes whether there may be. This is the hot loop. */
  #splitLine(bytes: Buffer, start: number, limit: number, fields: Fields): number {
    const view = fields.viewOf(bytes);
    const step = this.#delimiter.length;
    fields.count = 0;
    this.#metQuote = false;
    for (let from = start; ; ) {
      const mayOpen = from < limit && (bytes[from] === this.#quote || bytes[from] === space);
      if (mayOpen && this.#openingQuote(bytes, from, limit) >= 0) this.#metQuote = true;
      const end = this.#pushUnquoted(bytes, view, from, limit, fields);
      if (end >= limit || bytes[end] === lineFeed) return end;
      from = end + step;
    }
  }

  #splitQuoted(bytes: Buffer, start: number, limit: number, fields: Fields): number {
    fields.count = 0;
    for (let from = start; ; ) {
      const opening = this.#openingQuote(bytes, from, limit);
      const end =
        opening < 0
          ? this.#pushUnquoted(bytes, fields.viewOf(bytes), from, limit, fields)
          : this.#pushQuoted(bytes, opening, limit, fields);
      if (end < 0 || end >= limit || bytes[end] === lineFeed) return end;
      from = end + this.#delimiter.length;
    }
  }

  #openingQuote(bytes: Buffer, start: number, limit: number): number {
    let at = start;
    if (!this.#quoteMayBeText && this.#delimiter[0] !== space) while (at < limit && bytes[at] === space) at++;
    return at < limit && bytes[at] === this.#quote ? at : -1;
  }

  #pushUnquoted(bytes: Buffer, view: DataView, from: number, limit: number, fields: Fields): number {
    const start = this.#spaced && from < limit && fields.count > 0 && bytes[from] === space ? from + 1 : from;
    const delimiter = this.#delimiter;
    let at = findEither(view, start, limit, delimiter[0] as number, lineFeed);
    while (delimiter.length > 1 && at < limit && bytes[at] !== lineFeed && !holdsAt(bytes, at, limit, delimiter)) {
      at = findEither(view, at + 1, limit, delimiter[0] as number, lineFeed);
    }
    let end = at;
    if (at >= limit || bytes[at] === lineFeed) while (end > start && bytes[end - 1] === carriageReturn) end--;
    fields.push(start, end, this.#meansNull(bytes, start, end) ? Kind.null : Kind.plain);
    return at;
  }

  #pushQuoted(bytes: Buffer, opening: number, limit: number, fields: Fields): number {
    let kind: number = Kind.plain;
    let closing = bytes.indexOf(this.#quote, opening + 1);
    while (closing >= 0 && closing + 1 < limit && bytes[closing + 1] === this.#quote) {
      kind = Kind.doubled;
      closing = bytes.indexOf(this.#quote, closing + 2);
    }
    if (closing < 0 || closing >= limit) return unfinished;
    let at = closing + 1;
    while (at < limit && bytes[at] !== lineFeed && !holdsAt(bytes, at, limit, this.#delimiter)) {
      if (bytes[at] !== carriageReturn && (bytes[at] !== space || this.#quoteMayBeText)) return misquoted;
      at++;
    }
    if (this.#quoteMayBeText && kind === Kind.plain && !this.#needsQuotes(bytes, opening + 1, closing))
      return misquoted;
    fields.push(opening + 1, closing, kind);
    return at;
  }

  /** A writer that quotes only where it must would not have quoted "Giliap", so those quotes belong to the title. */
  #needsQuotes(bytes: Buffer, start: number, end: number): boolean {
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === lineFeed || byte === carriageReturn || byte === this.#delimiter[0]) return true;
      // Spreadsheets quote a comma in any delimited text.
      if (byte === 0x2c && !this.#expected.dump) return true;
    }
    return this.#meansNull(bytes, start, end);
  }

  #meansNull(bytes: Buffer, start: number, end: number): boolean {
    return end === start || (end - start === this.#null.length && holdsAt(bytes, start, end, this.#null));
  }

  #countFields(bytes: Buffer, start: number, limit: number): number {
    let count = 1;
    for (let at = start; at < limit && bytes[at] !== lineFeed; at++) {
      if (holdsAt(bytes, at, limit, this.#delimiter)) count++;
    }
    return count;
  }
}

function countLineFeeds(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (bytes[at] === lineFeed) count++;
  return count;
}
