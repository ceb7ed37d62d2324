import { unfinished } from '../delimited-scanner.ts';
import { maxRecordBytes } from '../fields.ts';
import type { Layout } from '../layout.ts';
import { RecordScanner } from '../record-scanner.ts';
import { countOf } from '../word-search.ts';

export interface RecordStart {
  readonly offset: number;
  readonly line: number;
}

const lineFeed = 0x0a;
const space = 0x20;
const firstOfByteOrderMark = 0xef;
/** A reader holds an unfinished record and the next stretch. */
const mostBytesAtHand = 3 * maxRecordBytes;

/**
 * Notes a record's start about every `spacing` bytes of a text. Nothing near a line break tells whether it lies inside
 * quotes, so all the text must pass. But only a line that may leave a quote open is split into fields.
 */
export class RecordStarts {
  readonly #found: RecordStart[] = [];
  readonly #scanner: RecordScanner;
  readonly #spacing: number;
  /** Undefined where every line is a record. */
  readonly #quote: number | undefined;
  readonly #beforeField: readonly (number | undefined)[];
  /** The bytes that cannot be judged yet. They begin with a record, at `#offset`. */
  #rest: Buffer = Buffer.alloc(0);
  #offset = 0;
  #line = 1;
  #toSkip: number;
  #wanted: number;
  /** Up to here, a quote might close a field that was given up as too long. */
  #doubtEnd = 0;
  #hasOverlongRecord = false;

  constructor(layout: Layout, spacing: number) {
    const { quote, delimiter } = layout.dialect;
    this.#scanner = new RecordScanner(layout);
    this.#spacing = spacing;
    this.#quote = quote === '' || layout.json === 'all' || layout.template ? undefined : quote.charCodeAt(0);
    this.#beforeField = [undefined, lineFeed, space, Buffer.from(delimiter).at(-1)];
    this.#toSkip = layout.bodyStart;
    this.#wanted = layout.bodyStart + spacing;
  }

  add(chunk: Buffer): void {
    const above = chunk.subarray(0, this.#toSkip);
    this.#toSkip -= above.length;
    this.#pass(above);
    const bytes = chunk.subarray(above.length);
    // The line that the last chunk began is finished apart, so that the bulk of a chunk need not be copied.
    const seam = bytes.indexOf(lineFeed) + 1;
    this.#take(bytes.subarray(0, seam));
    this.#take(bytes.subarray(seam));
  }

  /** None if a record is too long, since where that ends depends on how much of the text a reader has at hand. */
  end(): RecordStart[] {
    if (this.#hasOverlongRecord) return [];
    this.#walk(this.#rest, true);
    return this.#found;
  }

  #take(more: Buffer): void {
    if (more.length === 0 || this.#hasOverlongRecord) return;
    const position = this.#offset + this.#rest.length;
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, more]) : more;
    const wholeLines = bytes.lastIndexOf(lineFeed) + 1;
    if (bytes.length > maxRecordBytes) this.#doubtEnd = this.#offset + mostBytesAtHand;
    const mayClose = position < this.#doubtEnd && this.#quote !== undefined && more.includes(this.#quote);
    this.#hasOverlongRecord = mayClose || bytes.length - wholeLines > maxRecordBytes;
    this.#rest = bytes.subarray(this.#walk(bytes.subarray(0, wholeLines), false));
  }

  /** Gives the position of the first record that needs more bytes. */
  #walk(bytes: Buffer, final: boolean): number {
    const base = this.#offset;
    let at = 0;
    while (at < bytes.length) {
      const doubtful = this.#nextOpenLine(bytes, at);
      while (this.#wanted - base <= doubtful) {
        const start = this.#wanted - base <= at ? at : bytes.indexOf(lineFeed, this.#wanted - base - 1) + 1;
        if (start === bytes.length || base + start < this.#wanted) break;
        this.#pass(bytes.subarray(this.#offset - base, start));
        // A decoder would drop a byte-order mark at the start of a piece.
        const fits = bytes[start] !== firstOfByteOrderMark;
        if (fits) this.#found.push({ offset: this.#offset, line: this.#line });
        this.#wanted = this.#offset + (fits ? this.#spacing : 1);
      }
      at = doubtful;
      const end = at < bytes.length ? this.#scanner.scan(bytes, at, final) : unfinished;
      if (end === unfinished) break;
      at = end + 1;
    }
    this.#pass(bytes.subarray(this.#offset - base, at));
    return at;
  }

  #pass(bytes: Buffer): void {
    this.#offset += bytes.length;
    this.#line += countOf(bytes, lineFeed);
  }

  /** The start of the next line whose last unpaired quote stands where a field may begin, or the end of the bytes. */
  #nextOpenLine(bytes: Buffer, from: number): number {
    const quote = this.#quote;
    if (quote === undefined) return bytes.length;
    for (let first = bytes.indexOf(quote, from); first >= 0; ) {
      const end = bytes.indexOf(lineFeed, first);
      if (end < 0) break;
      let at = end - 1;
      while (at >= first && (bytes[at] !== quote || (at > first && bytes[at - 1] === quote))) {
        at -= bytes[at] === quote ? 2 : 1;
      }
      if (at >= first && this.#beforeField.includes(bytes[at - 1])) return bytes.lastIndexOf(lineFeed, first) + 1;
      first = bytes[end + 1] === quote ? end + 1 : bytes.indexOf(quote, end);
    }
    return bytes.length;
  }
}
