import { JobError } from '../errors.ts';
import { didYouMean } from '../suggest.ts';
import { type Fields, holdsAt, Kind } from './fields.ts';
import { normalName } from './names.ts';
import { findEither } from './word-search.ts';

const [tab, lineFeed, carriageReturn, comma] = [0x09, 0x0a, 0x0d, 0x2c];

/** Finds the fields of a line by a template such as `{user}: {text}`. Nothing is quoted, and the last takes the rest. */
export class LineTemplate {
  /** The columns, in the order in which `scan` gives their fields. */
  readonly columns: readonly string[];
  /** The cause for a line that does not fit. */
  readonly misfit: string;
  readonly #separators: readonly Buffer[];
  /** For each name of the template, its place among the columns. */
  readonly #positions: readonly number[];

  /** Without declared columns, they are the template's own. */
  constructor(template: string, declared?: readonly { readonly name: string }[]) {
    const parts = template.split(/\{([^{}]+)\}/);
    const names = parts.filter((_, index) => index % 2 === 1);
    const separators = parts.filter((_, index) => index % 2 === 0).slice(1, -1);
    const refuse = (cause: string) =>
      new JobError('WrongFormat', `format.template ${JSON.stringify(template)}: ${cause}`, { permanent: true });
    if (names.length < 2 || parts[0] || parts.at(-1) || separators.some((text) => !/^[^\r\n]+$/.test(text))) {
      throw refuse('write two or more columns with text between them, and none around, as in "{user}: {text}".');
    }
    const columns = declared?.map(({ name }) => name) ?? names;
    this.columns = columns;
    this.misfit = `the line is not of the form ${template}`;
    this.#separators = separators.map((text) => Buffer.from(text));
    this.#positions = names.map((name) => {
      const position = columns.findIndex((column) => normalName(column) === normalName(name));
      if (position < 0) throw refuse(`there is no column "${name}".${didYouMean(name, columns)}`);
      return position;
    });
    if (new Set(this.#positions).size < names.length) throw refuse('a column is named twice. Remove one.');
  }

  /** Whether the bytes fit. If so, `fields` holds one field for each column. */
  scan(bytes: Buffer, start: number, limit: number, fields: Fields): boolean {
    let end = limit;
    while (end > start && (bytes[end - 1] === lineFeed || bytes[end - 1] === carriageReturn)) end--;
    const view = fields.viewOf(bytes);
    fields.keyed = false;
    fields.count = 0;
    while (fields.count < this.columns.length) fields.push(start, start, Kind.null);
    for (let index = 0, from = start; index < this.#positions.length; index++) {
      const separator = this.#separators[index];
      const to = separator ? find(bytes, view, from, end, separator) : end;
      if (to < 0) return false;
      const position = this.#positions[index] as number;
      fields.starts[position] = from;
      fields.ends[position] = to;
      fields.kinds[position] = to > from ? Kind.plain : Kind.null;
      from = to + (separator?.length ?? 0);
    }
    return true;
  }

  /**
   * Whether the bytes start as such a line does, rather than as CSV or TSV. Those can hold a separator in their free
   * text, the template's last column, but then the delimiters before that column all come before it.
   */
  begins(bytes: Buffer, start: number, end: number, fields: Fields): boolean {
    const firstEnd = find(bytes, fields.viewOf(bytes), start, end, this.#separators[0] as Buffer);
    let delimiters = 0;
    for (let at = start; at < firstEnd; at++) if (bytes[at] === comma || bytes[at] === tab) delimiters++;
    return firstEnd >= 0 && delimiters < Math.max(1, this.#positions.at(-1) as number);
  }
}

function find(bytes: Buffer, view: DataView, from: number, end: number, word: Buffer): number {
  const first = word[0] as number;
  for (let at = findEither(view, from, end, first, first); at < end; at = findEither(view, at + 1, end, first, first)) {
    if (holdsAt(bytes, at, end, word)) return at;
  }
  return -1;
}
