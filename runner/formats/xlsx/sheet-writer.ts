import type { XmlVisitor } from './archive.ts';
import { columnOf, type NumberStyle, numberText, unescaped } from './cells.ts';

/** What the cells of all sheets refer to. */
export interface Shared {
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
  readonly from1904: boolean;
}

const mostColumns = 16_384;
const mostRows = 1_048_576;

/** Turns a sheet's XML into CSV. Rows that the sheet leaves out become blank lines, so that lines count as rows do. */
export class SheetWriter implements XmlVisitor {
  /** The first cell whose formula was never computed. */
  uncomputed?: string;
  readonly #shared: Shared;
  #lines = '';
  #rows = 0;
  #width = 0;
  #fields: string[] = [];
  #cell: Readonly<Record<string, string>> = {};
  #column = -1;
  #value = '';
  #hasFormula = false;
  #inValue = false;
  #inPhonetic = false;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  open(name: string, attributes: Readonly<Record<string, string>>): void {
    this.#inValue = name === 'v' || (name === 't' && !this.#inPhonetic);
    if (name === 'f') this.#hasFormula = true;
    else if (name === 'rPh') this.#inPhonetic = true;
    else if (name === 'row') this.#beginRow(Number(attributes.r ?? this.#rows + 1));
    else if (name === 'c') {
      this.#cell = attributes;
      this.#column = attributes.r ? columnOf(attributes.r) : this.#column + 1;
      this.#value = '';
      this.#hasFormula = false;
      if (this.#column < 0 || this.#column >= mostColumns) throw new Error(`it has a cell at ${attributes.r}`);
    }
  }

  text(text: string): void {
    if (this.#inValue) this.#value += text;
  }

  close(name: string): void {
    this.#inValue = false;
    if (name === 'rPh') this.#inPhonetic = false;
    else if (name === 'c') {
      const text = this.#cellText();
      if (text !== '') this.#fields[this.#column] = /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    } else if (name === 'row') {
      this.#width = Math.max(this.#width, this.#fields.length);
      this.#fields.length = this.#width;
      this.#lines += `${this.#fields.join(',')}\n`;
    }
  }

  /** The lines since the last call. */
  take(): Buffer {
    const bytes = Buffer.from(this.#lines);
    this.#lines = '';
    return bytes;
  }

  #beginRow(row: number): void {
    if (row <= mostRows) this.#lines += '\n'.repeat(Math.max(0, row - this.#rows - 1));
    this.#rows = row;
    this.#fields = [];
    this.#column = -1;
  }

  #cellText(): string {
    const { strings, styles, from1904 } = this.#shared;
    const { t: type = 'n', s: style = '0', r: reference = `row ${this.#rows}` } = this.#cell;
    const value = this.#value;
    if (value === '') {
      if (this.#hasFormula && type !== 'str') this.uncomputed ??= reference;
      return '';
    }
    if (type === 'n') return numberText(value, styles[Number(style)] ?? 'number', from1904, this.#hasFormula);
    if (type === 'b') return String(value === '1' || value === 'true');
    if (type !== 's') return unescaped(value);
    const shared = strings[Number(value)];
    if (shared === undefined) throw new Error(`${reference} refers to a text that is missing`);
    return shared;
  }
}
