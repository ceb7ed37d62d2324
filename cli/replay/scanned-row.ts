import { isUtf8 } from 'node:buffer';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { Fields, Kind } from '../../runner/formats/fields.ts';
import { unescapeFormula } from '../../runner/formats/formulas.ts';
import { KeyCache } from '../../runner/formats/key-cache.ts';
import { distinctNames } from '../../runner/formats/names.ts';
import { show } from '../../runner/formats/row-converter.ts';
import { ambiguous, numbers, type Speller } from '../../runner/formats/spelling.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import type { SpellingSurvey } from './local-spellings.ts';

/** With `spellers`, the numbers and dates of those columns are made plain. */
export interface ReplayFile extends DataFile {
  readonly spellers?: ReadonlyMap<string, Speller>;
}

/** It is valid only until the visit returns. */
export interface FileRow {
  readonly line: number;
  /** Why a job may reject it whatever its columns are. */
  readonly flaw: string | undefined;
  /** The number of fields, or 0 if they could not be found. */
  readonly width: number;
  name(index: number): string;
  text(index: number): string | null;
  /** The value of its record. */
  value(): Uint8Array;
}

const jsonNumber = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

export class ScannedRow implements FileRow {
  line = 0;
  width = 0;
  readonly #header: readonly string[] | undefined;
  readonly #escapedFormulas: boolean;
  readonly #names: readonly string[];
  /** Each name as the start of a JSON member, in Latin-1. */
  readonly #members: string[] = [];
  readonly #keys = new KeyCache((key) => key);
  #raw: Buffer = Buffer.alloc(0);
  #bytes: Buffer = Buffer.alloc(0);
  #fields = new Fields();
  #cause: string | undefined;
  /** By the index of their field, the values whose plain spelling is another. */
  readonly #plain = new Map<number, { text: string; isNumber: boolean }>();

  constructor(header?: readonly string[], escapedFormulas = false) {
    this.#escapedFormulas = escapedFormulas;
    this.#header = header;
    this.#names = distinctNames(header ?? []);
  }

  at(raw: Buffer, bytes: Buffer, fields: Fields, line: number, cause: string | undefined): this {
    this.#raw = raw.at(-1) === 0x0d ? raw.subarray(0, -1) : raw;
    this.#bytes = bytes;
    this.#fields = fields;
    this.#cause = cause;
    this.line = line;
    this.width = cause === undefined ? fields.count : 0;
    return this;
  }

  addTo(survey: SpellingSurvey): void {
    for (let index = 0; index < this.width; index++)
      survey.note(this.name(index), this.#bytes, this.#fields, index, this.line);
  }

  respell({ spellers, label }: ReplayFile, onRespelled: (name: string, written: string, plain: string) => void): void {
    if (this.#plain.size > 0) this.#plain.clear();
    for (let index = 0; spellers?.size && index < this.width; index++) {
      const name = this.name(index);
      const speller = spellers.get(name);
      const plain = speller?.respell(this.#bytes, this.#fields, index);
      if (plain === undefined) continue;
      const written = this.#fields.text(this.#bytes, index).trim();
      if (typeof plain === 'object') {
        const because = plain.because
          .replace('format.decimal', '--decimal')
          .replace('format.dateOrder', '--date-order');
        this.#cause = `${name} is ${show(written)}, ${because}`;
        if (because.startsWith(ambiguous))
          throw new UsageError([`${label}:${this.line}: ${this.#cause}, or pass --as-written.`]);
      } else if (plain !== written) {
        this.#plain.set(index, { text: plain, isNumber: speller?.notation === numbers && jsonNumber.test(plain) });
        onRespelled(name, written, plain);
      }
    }
  }

  get flaw(): string | undefined {
    if (this.#cause !== undefined) return this.#cause;
    for (let index = this.#header?.length ?? this.width; index < this.width; index++) {
      if (this.#fields.kinds[index] !== Kind.null) return 'it has more fields than the header';
    }
    return isUtf8(this.#raw) ? undefined : 'it is not valid UTF-8';
  }

  name(index: number): string {
    if (this.#fields.keyed) return this.#keys.get(this.#bytes, this.#fields, index);
    return this.#names[index] ?? `column${index + 1}`;
  }

  text(index: number): string | null {
    if (this.#fields.kinds[index] === Kind.null) return null;
    return this.#plain.get(index)?.text ?? this.#fields.text(this.#bytes, index);
  }

  /** A topic has no header, so each row under one takes the names along, as JSON. */
  value(): Uint8Array {
    if (!this.#header || this.width === 0) return this.#plain.size === 0 ? this.#raw : this.#respelledLine();
    const { starts, ends, kinds } = this.#fields;
    // In Latin-1 a byte is a character, so the bytes pass through untouched, valid or not.
    const raw = this.#raw.toString('latin1');
    const offset = this.#raw.byteOffset - this.#bytes.byteOffset;
    let json = '';
    for (let index = 0; index < this.width; index++) {
      const kind = kinds[index];
      if (kind === Kind.null && !this.#header[index]?.trim()) continue;
      const written = raw.slice((starts[index] as number) - offset, (ends[index] as number) - offset);
      const text = this.#escapedFormulas ? unescapeFormula(written) : written;
      this.#members[index] ??= Buffer.from(`,${JSON.stringify(this.name(index))}:`).toString('latin1');
      json += this.#members[index];
      const plain = this.#plain.get(index);
      // No setting of the job that reads it can change what a JSON number means.
      if (plain) json += plain.isNumber ? plain.text : JSON.stringify(plain.text);
      else
        json += kind === Kind.null ? 'null' : JSON.stringify(kind === Kind.doubled ? text.replaceAll('""', '"') : text);
    }
    return Buffer.from(`{${json.slice(1)}}`, 'latin1');
  }

  #respelledLine(): Buffer {
    const offset = this.#raw.byteOffset - this.#bytes.byteOffset;
    const parts: Buffer[] = [];
    let from = 0;
    for (const [index, { text }] of this.#plain) {
      parts.push(this.#raw.subarray(from, (this.#fields.starts[index] as number) - offset), Buffer.from(text));
      from = (this.#fields.ends[index] as number) - offset;
    }
    return Buffer.concat([...parts, this.#raw.subarray(from)]);
  }
}
