import { DelimitedScanner, misquotedCause, unfinished } from './delimited-scanner.ts';
import { Fields, maxRecordBytes, skipSpace, tooLong } from './fields.ts';
import { JsonScanner, openBrace } from './json-scanner.ts';
import type { Layout } from './layout.ts';

const lineFeed = 0x0a;

/** Finds the end and the fields of one record, in whichever form its layout allows. What came before has no say. */
export class RecordScanner {
  readonly fields = new Fields();
  /** Set when the last record could not be split into `fields`. */
  cause: string | undefined;
  /** How many lines the last record has. */
  lines = 1;
  /** Whether those lines would have made good records on their own too. */
  ambiguous = false;
  readonly #layout: Layout;
  readonly #delimited: DelimitedScanner;
  readonly #json = new JsonScanner();

  constructor(layout: Layout) {
    this.#layout = layout;
    this.#delimited = new DelimitedScanner(layout.dialect, layout.expected);
  }

  /** Gives the position of the line feed that ends the record (or the end of the bytes), or `unfinished`. */
  scan(bytes: Buffer, start: number, final: boolean): number {
    const { json, template } = this.#layout;
    this.cause = undefined;
    this.lines = 1;
    this.ambiguous = false;
    let end = json === 'none' ? -1 : this.#scanJson(bytes, start);
    if (template && (end < 0 || (this.cause !== undefined && bytes[start] !== openBrace))) {
      end = endOfLine(bytes, start);
      this.cause = template.scan(bytes, start, end, this.fields) ? undefined : template.misfit;
    }
    if (end < 0) {
      const delimited = this.#delimited;
      end = delimited.scan(bytes, start, bytes.length, final || bytes.length - start > maxRecordBytes, this.fields);
      if (end === unfinished) return end;
      if (end < 0) {
        // Only this line is lost: the next one is read as a record of its own.
        end = endOfLine(bytes, start);
        this.cause = misquotedCause;
      }
      this.lines += delimited.innerLines;
      this.ambiguous = delimited.ambiguous;
    }
    if (end - start > maxRecordBytes) this.cause = tooLong;
    return end;
  }

  /** Gives the end of the line, or -1 if the line is delimited text. */
  #scanJson(bytes: Buffer, start: number): number {
    const { json, dialect } = this.#layout;
    if (json === 'some' && bytes[start] !== openBrace) return -1;
    const end = endOfLine(bytes, start);
    const first = skipSpace(bytes, start, end);
    const isObject = first < end && bytes[first] === openBrace;
    const cause = isObject ? this.#json.scan(bytes, first, end, this.fields) : 'the line is not a JSON object';
    if (cause === undefined) return end;
    const mayBeDelimited = json === 'some' || (json === 'most' && !isObject);
    if (mayBeDelimited && bytes.subarray(first, end).includes(dialect.delimiter)) return -1;
    this.cause = cause;
    return end;
  }
}

function endOfLine(bytes: Buffer, start: number): number {
  const end = bytes.indexOf(lineFeed, start);
  return end < 0 ? bytes.length : end;
}
