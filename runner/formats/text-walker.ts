import type { ByteStream } from './byte-stream.ts';
import { DelimitedScanner, misquotedCause, unfinished } from './delimited-scanner.ts';
import { Fields, holdsAt, maxRecordBytes, skipSpace, tooLong } from './fields.ts';
import { JsonScanner, openBrace } from './json-scanner.ts';
import type { Layout } from './layout.ts';

export interface RecordVisitor {
  /** May take many whole lines at once, and then gives their number. */
  takeWhole?(bytes: Buffer): Promise<number | undefined>;
  /** Comes before the records that lie in `bytes`. The bytes stay as they are. */
  beginBlock(bytes: Buffer, line: number): void;
  /** `cause` is given when the record could not be split into `fields`. */
  record(fields: Fields, start: number, end: number, line: number, cause: string | undefined): void;
  /** Gives `again` to be shown the same records once more. */
  endBlock(): Promise<unknown>;
}

export const again = Symbol('again');

const stretchBytes = 16 * 1024 * 1024;
// DuckDB adds whole row groups to a table without copying them again.
const blockRecords = 122_880;
const lineFeed = 0x0a;
const byteOrderMark = Buffer.from('\ufeff');

/** Goes through the records of a text file a block at a time, and keeps count of its lines. */
export class TextWalker {
  /** The first line at which a quote reached over lines that could have been rows of their own. */
  ambiguousLine?: number;
  /** The first line that repeats the header. */
  repeatedHeaderLine?: number;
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
    const { bodyStart } = this.#layout;
    this.#line += text.head.subarray(0, bodyStart).filter((byte) => byte === lineFeed).length;
    const chunks = text.chunks[Symbol.asyncIterator]();
    let next = gather(chunks);
    let rest: Buffer = Buffer.alloc(0);
    let inLongLine = false;
    for (let skip = bodyStart, final = false; !final; skip = 0) {
      const stretch = await next;
      final = stretch.final;
      // The next stretch is read and inflated while this one is worked on.
      if (!final) next = gather(chunks);
      let bytes = Buffer.concat([rest, ...stretch.chunks]).subarray(skip);
      if (inLongLine && !bytes.includes(lineFeed)) continue;
      if (inLongLine) bytes = bytes.subarray(bytes.indexOf(lineFeed) + 1);
      const wholeLines = bytes.lastIndexOf(lineFeed) + 1;
      inLongLine = bytes.length - wholeLines > maxRecordBytes;
      const closed = final || inLongLine;
      rest = Buffer.from(bytes.subarray(await this.#stretch(closed ? bytes : bytes.subarray(0, wholeLines), closed)));
    }
  }

  /** Gives the position of the first record that needs more bytes. */
  async #stretch(bytes: Buffer, final: boolean): Promise<number> {
    const taken = await this.#visitor.takeWhole?.(bytes);
    this.#line += taken ?? 0;
    let done = taken === undefined ? 0 : bytes.length;
    for (let before = -1; done > before && done < bytes.length; ) {
      before = done;
      const line = this.#line;
      do {
        this.#line = line;
        this.#visitor.beginBlock(bytes, line);
        done = this.#records(bytes, before, final);
      } while ((await this.#visitor.endBlock()) === again);
    }
    return Math.min(done, bytes.length);
  }

  #records(bytes: Buffer, from: number, final: boolean): number {
    const limit = bytes.length;
    const { json, template } = this.#layout;
    const delimited = this.#delimited;
    let start = from;
    for (let records = 0; start < limit && records < blockRecords; records++) {
      this.#cause = undefined;
      let end = json === 'none' ? -1 : this.#scanJson(bytes, start);
      let lines = 1;
      if (template && (end < 0 || (this.#cause !== undefined && bytes[start] !== openBrace))) {
        end = endOfLine(bytes, start);
        this.#cause = template.scan(bytes, start, end, this.#fields) ? undefined : template.misfit;
      }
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
      if (this.#repeatsHeader(bytes, start, end)) this.repeatedHeaderLine ??= this.#line;
      else if (!this.#isBlank(bytes, start, end))
        this.#visitor.record(this.#fields, start, end, this.#line, this.#cause);
      this.#line += lines;
      start = end + 1;
    }
    return start;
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

  #repeatsHeader(bytes: Buffer, from: number, to: number): boolean {
    const header = this.#layout.repeatedHeader;
    if (!header || to - from > header.length + 4) return false;
    const start = holdsAt(bytes, from, to, byteOrderMark) ? from + byteOrderMark.length : from;
    const end = bytes[to - 1] === 0x0d ? to - 1 : to;
    return end - start === header.length && holdsAt(bytes, start, end, header);
  }

  /** Delimiters alone are an empty row, but spaces are a value where there is only one column. */
  #isBlank(bytes: Buffer, start: number, end: number): boolean {
    const fields = this.#fields;
    if (this.#cause === undefined && fields.count > 1 && fields.areEmpty(bytes)) return true;
    if (skipSpace(bytes, start, end) < end) return false;
    if (this.#cause !== undefined || end === start || bytes[start] === 0x0d) return true;
    return fields.count === 1 ? this.#layout.expected.width > 1 : fields.count < this.#layout.expected.width;
  }
}

function gather(source: AsyncIterator<Buffer>): Promise<{ chunks: Buffer[]; final: boolean }> {
  const gathering = (async () => {
    const chunks: Buffer[] = [];
    for (let length = 0; length < stretchBytes; ) {
      const next = await source.next();
      if (next.done) return { chunks, final: true };
      chunks.push(next.value);
      length += next.value.length;
    }
    return { chunks, final: false };
  })();
  // A failure is thrown where this is awaited, and does not matter if the walk has failed before.
  gathering.catch(() => {});
  return gathering;
}

function endOfLine(bytes: Buffer, start: number): number {
  const end = bytes.indexOf(lineFeed, start);
  return end < 0 ? bytes.length : end;
}
