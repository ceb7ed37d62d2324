import { type DataFile, unreadableFile } from './byte-stream.ts';
import { isSpace } from './fields.ts';
import { openBrace, openBracket } from './json-scanner.ts';

const lineFeed = 0x0a;
const quote = 0x22;
const closeBracket = 0x5d;

/** Whether text is an array of objects, or indented objects, as opposed to JSON Lines with a bad first line. */
export function isJsonDocument(head: Buffer): boolean {
  const start = head.toString('latin1', 0, 64 * 1024).trimStart();
  if (!/^(\[\s*(\{\s*("|\}|$)|\]\s*$|$)|\{[ \t\r]*\n\s*")/.test(start)) return false;
  const lines = start.trimEnd().split('\n', 50);
  return lines.filter((line) => /^\{.*\}\r?$/.test(line)).length * 2 <= lines.length;
}

/**
 * Puts each item of an array, or each indented object, on a line of its own. It keeps the number of the line on which
 * it starts, unless an earlier item has that. What is inside an item is left for `JsonScanner` to judge.
 */
export async function* asJsonLines(chunks: AsyncIterable<Buffer>, file: DataFile): AsyncGenerator<Buffer> {
  const splitter = new ItemSplitter(file);
  for await (const chunk of chunks) yield splitter.split(chunk);
  splitter.finish();
}

class ItemSplitter {
  readonly #file: DataFile;
  #inArray = false;
  #inItem = false;
  #inString = false;
  #escaped = false;
  #depth = 0;
  #line = 1;
  #writtenLine = 1;

  constructor(file: DataFile) {
    this.#file = file;
  }

  split(bytes: Buffer): Buffer {
    const out = Buffer.allocUnsafe(bytes.length * 2 + Math.max(0, this.#line - this.#writtenLine) + 1);
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === lineFeed) this.#line++;
      if (!this.#inItem) {
        if (!this.#startsItem(byte)) continue;
        this.#inItem = true;
        for (; this.#writtenLine < this.#line; this.#writtenLine++) out[length++] = lineFeed;
      }
      const isAfterItem = !this.#inString && this.#depth === 0 && (byte === 0x2c || byte === closeBracket);
      if (isAfterItem) this.#inArray = byte !== closeBracket;
      // A return is white space between values, and as wrong inside a string as the line feed was.
      else out[length++] = byte === lineFeed ? 0x0d : byte;
      if (isAfterItem || this.#closesItem(byte)) {
        this.#inItem = false;
        out[length++] = lineFeed;
        this.#writtenLine++;
      }
    }
    return out.subarray(0, length);
  }

  finish(): void {
    if (!this.#inArray && !this.#inItem) return;
    throw unreadableFile(
      this.#file,
      `its JSON ends on line ${this.#line} before every bracket and quote is closed, so it is truncated or damaged. Fetch or write it again.`,
    );
  }

  #startsItem(byte: number): boolean {
    if (isSpace(byte) || byte === 0x2c) return false;
    if (byte === (this.#inArray ? closeBracket : openBracket)) {
      this.#inArray = !this.#inArray;
      return false;
    }
    if (this.#inArray || byte === openBrace) return true;
    throw unreadableFile(this.#file, `line ${this.#line} has text outside any JSON array or object. Mend the line.`);
  }

  #closesItem(byte: number): boolean {
    if (this.#escaped) this.#escaped = false;
    else if (byte === quote) this.#inString = !this.#inString;
    else if (this.#inString) this.#escaped = byte === 0x5c;
    else if (byte === openBrace || byte === openBracket) this.#depth++;
    else if (byte === 0x7d || byte === closeBracket) return this.#depth > 0 && --this.#depth === 0;
    return false;
  }
}
