import type { ByteStream } from './byte-stream.ts';
import { unfinished } from './delimited-scanner.ts';
import { type Fields, holdsAt, maxRecordBytes, skipSpace } from './fields.ts';
import type { Layout } from './layout.ts';
import { RecordScanner } from './record-scanner.ts';

export interface RecordVisitor {
  /** May take many whole lines at once, and then gives their number. It must not keep `bytes`. */
  takeWhole?(bytes: Buffer, line: number): Promise<number | undefined>;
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
export const blockRecords = 122_880;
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
  readonly #scanner: RecordScanner;
  #line: number;
  /** The memory of the last stretch, if no visitor has seen its records. New memory costs more than the copy into it. */
  #spare: Buffer | undefined;

  constructor(layout: Layout, visitor: RecordVisitor) {
    this.#layout = layout;
    this.#visitor = visitor;
    this.#scanner = new RecordScanner(layout);
    this.#line = layout.firstLine ?? 1;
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
      let bytes = this.#join([rest, ...stretch.chunks]).subarray(skip);
      if (inLongLine && !bytes.includes(lineFeed)) continue;
      if (inLongLine) bytes = bytes.subarray(bytes.indexOf(lineFeed) + 1);
      const wholeLines = bytes.lastIndexOf(lineFeed) + 1;
      inLongLine = bytes.length - wholeLines > maxRecordBytes;
      const closed = final || inLongLine;
      rest = Buffer.from(bytes.subarray(await this.#stretch(closed ? bytes : bytes.subarray(0, wholeLines), closed)));
    }
  }

  #join(chunks: readonly Buffer[]): Buffer {
    const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    // Stretches differ in length by the line that each takes over from the last.
    if (!this.#spare || this.#spare.length < length) this.#spare = Buffer.allocUnsafe(length + (length >> 6));
    let at = 0;
    for (const chunk of chunks) at += chunk.copy(this.#spare, at);
    return this.#spare.subarray(0, length);
  }

  /** Gives the position of the first record that needs more bytes. */
  async #stretch(bytes: Buffer, final: boolean): Promise<number> {
    const taken = await this.#visitor.takeWhole?.(bytes, this.#line);
    this.#line += taken ?? 0;
    if (taken === undefined) this.#spare = undefined;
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
    const scanner = this.#scanner;
    let start = from;
    for (let records = 0; start < bytes.length && records < blockRecords; records++) {
      const end = scanner.scan(bytes, start, final);
      if (end === unfinished) return start;
      if (scanner.ambiguous) this.ambiguousLine ??= this.#line;
      if (this.#repeatsHeader(bytes, start, end)) this.repeatedHeaderLine ??= this.#line;
      else if (!this.#isBlank(bytes, start, end))
        this.#visitor.record(scanner.fields, start, end, this.#line, scanner.cause);
      this.#line += scanner.lines;
      start = end + 1;
    }
    return start;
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
    const { fields, cause } = this.#scanner;
    if (cause === undefined && fields.count > 1 && fields.areEmpty(bytes)) return true;
    if (skipSpace(bytes, start, end) < end) return false;
    if (cause !== undefined || end === start || bytes[start] === 0x0d) return true;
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
