import type { ByteStream } from './byte-stream.ts';
import { DelimitedScanner, misquotedCause, unfinished } from './delimited-scanner.ts';
import { Fields, maxRecordBytes, skipSpace, tooLong } from './fields.ts';
import { JsonScanner, openBrace } from './json-scanner.ts';
import type { Layout } from './layout.ts';

export interface RecordVisitor {
  /** Comes before the records that lie in `bytes`. The bytes stay as they are. */
  beginBlock(bytes: Buffer): void;
  /** `cause` is given when the record could not be split into `fields`. */
  record(fields: Fields, start: number, end: number, line: number, cause: string | undefined): void;
  endBlock(): Promise<void>;
}

const blockBytes = 3 * 1024 * 1024;
const lineFeed = 0x0a;

/** Goes through the records of a text file a block at a time, and keeps count of its lines. */
export class TextWalker {
  /** The first line at which a quote reached over lines that could have been rows of their own. */
  ambiguousLine?: number;
  readonly #layout: Layout;
  readonly #visitor: RecordVisitor;
  readonly #delimited: DelimitedScanner;
  readonly #json = new JsonScanner();
  readonly #fields = new Fields();
  #line = 1;
  #cause: string | undefined;

  constructor(layout: Layout, visitor: RecordVisitor) {
    this.#layout = layout;
    this.#visitor = visitor;
    this.#delimited = new DelimitedScanner(layout.dialect, layout.expected);
  }

  async walk(text: ByteStream): Promise<void> {
    let skip = this.#layout.bodyStart;
    this.#line += text.head.subarray(0, skip).filter((byte) => byte === lineFeed).length;
    let pending: Buffer[] = [];
    let fresh = 0;
    let inLongLine = false;
    for await (const chunk of text.chunks) {
      if (inLongLine) {
        skip = chunk.indexOf(lineFeed) + 1;
        if (skip === 0) continue;
        inLongLine = false;
      }
      pending.push(chunk.subarray(skip));
      skip = 0;
      fresh += chunk.length;
      if (fresh < blockBytes) continue;
      const bytes = pending.length === 1 ? (pending[0] as Buffer) : Buffer.concat(pending);
      const wholeLines = bytes.lastIndexOf(lineFeed) + 1;
      inLongLine = wholeLines === 0 && bytes.length > maxRecordBytes;
      const done = await this.#block(bytes, inLongLine ? bytes.length : wholeLines, inLongLine);
      pending = done < bytes.length ? [bytes.subarray(done)] : [];
      fresh = 0;
    }
    const rest = Buffer.concat(pending);
    await this.#block(rest, rest.length, true);
  }

  /** Gives the position of the first record that needs more bytes. */
  async #block(all: Buffer, limit: number, final: boolean): Promise<number> {
    const bytes = all.subarray(0, limit);
    this.#visitor.beginBlock(bytes);
    const done = this.#records(bytes, final);
    await this.#visitor.endBlock();
    return done;
  }

  #records(bytes: Buffer, final: boolean): number {
    const limit = bytes.length;
    const { json } = this.#layout;
    const delimited = this.#delimited;
    let start = 0;
    while (start < limit) {
      this.#cause = undefined;
      let end = json === 'none' ? -1 : this.#scanJson(bytes, start);
      let lines = 1;
      if (end < 0) {
        end = delimited.scan(bytes, start, limit, final || limit - start > maxRecordBytes, this.#fields);
        if (end === unfinished) return start;
        if (end < 0) {
          // Only this line is lost: the next one is read as a record of its own.
          end = endOfLine(bytes, start);
          this.#cause = misquotedCause;
        }
        lines += delimited.innerLines;
        if (delimited.ambiguous) this.ambiguousLine ??= this.#line;
      }
      if (end - start > maxRecordBytes) this.#cause = tooLong;
      if (!this.#isBlank(bytes, start, end)) this.#visitor.record(this.#fields, start, end, this.#line, this.#cause);
      this.#line += lines;
      start = end + 1;
    }
    return limit;
  }

  /** Gives the end of the line, or -1 if the line is delimited text. */
  #scanJson(bytes: Buffer, start: number): number {
    const { json, dialect } = this.#layout;
    if (json === 'some' && bytes[start] !== openBrace) return -1;
    const end = endOfLine(bytes, start);
    const first = skipSpace(bytes, start, end);
    const isObject = first < end && bytes[first] === openBrace;
    const cause = isObject ? this.#json.scan(bytes, first, end, this.#fields) : 'the line is not a JSON object';
    if (cause === undefined) return end;
    const mayBeDelimited = json === 'some' || (json === 'most' && !isObject);
    if (mayBeDelimited && bytes.subarray(first, end).includes(dialect.delimiter)) return -1;
    this.#cause = cause;
    return end;
  }

  /** A line of tabs is a row of nulls, and spaces are a value where there is only one column. */
  #isBlank(bytes: Buffer, start: number, end: number): boolean {
    if (skipSpace(bytes, start, end) < end) return false;
    if (this.#cause !== undefined || end === start || bytes[start] === 0x0d) return true;
    return this.#fields.count === 1
      ? this.#layout.expected.width > 1
      : this.#fields.count < this.#layout.expected.width;
  }
}

function endOfLine(bytes: Buffer, start: number): number {
  const end = bytes.indexOf(lineFeed, start);
  return end < 0 ? bytes.length : end;
}
