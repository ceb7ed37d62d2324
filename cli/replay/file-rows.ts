import { isUtf8 } from 'node:buffer';
import type { Format } from '../../crds/schema/places.ts';
import type { Database } from '../../runner/duck/database.ts';
import { identifier, identifiers } from '../../runner/duck/quote.ts';
import type { ByteStream, DataFile } from '../../runner/formats/byte-stream.ts';
import { encodeRecords } from '../../runner/formats/encode-records.ts';
import { Fields, Kind } from '../../runner/formats/fields.ts';
import { unescapeFormula } from '../../runner/formats/formulas.ts';
import { JsonScanner } from '../../runner/formats/json-scanner.ts';
import { KeyCache } from '../../runner/formats/key-cache.ts';
import { detectLayout } from '../../runner/formats/layout.ts';
import { distinctNames } from '../../runner/formats/names.ts';
import type { ParquetFile } from '../../runner/formats/parquet-loader.ts';
import { readFile } from '../../runner/formats/read-files.ts';
import { rowColumn } from '../../runner/formats/row-converter.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import { TextWalker } from '../../runner/formats/text-walker.ts';
import { DoubtfulPoints } from './doubtful-points.ts';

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

export interface RowVisitor {
  row(row: FileRow): void;
  warn(message: string): void;
  /** Called between blocks of rows. It can throw to end the walk. */
  pause(): void;
}

/** Goes through every row of a file, also those that cannot be split into fields. */
export function walkRows(database: Database, file: DataFile, format: Format, visitor: RowVisitor): Promise<void> {
  return readFile(database, file, format, {
    text: (text) => walkText(text, file, format, visitor),
    parquet: (parquet) => walkParquet(database, parquet, visitor),
    warn: (message) => visitor.warn(message),
  });
}

async function walkText(text: ByteStream, file: DataFile, format: Format, visitor: RowVisitor): Promise<void> {
  const delimiter = format.delimiter ?? unusualDelimiter(text.head);
  const layout = detectLayout(
    text,
    file,
    delimiter === format.delimiter ? format : { delimiter, quote: '', header: format.header ?? false },
  );
  for (const warning of layout.warnings) visitor.warn(warning);
  const row = new ScannedRow(layout.header, layout.escapedFormulas);
  const points = new DoubtfulPoints();
  let bytes = text.head;
  await new TextWalker(layout, {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, start, end, line, cause) => {
      if (cause === undefined) points.note(bytes, fields, line);
      visitor.row(row.at(bytes.subarray(start, end), bytes, fields, line, cause));
    },
    endBlock: async () => visitor.pause(),
  }).walk(text);
  for (const warning of points.warnings(layout)) visitor.warn(warning);
}

/** A job is told of a delimiter such as `$%` or `::` by its manifest. Here the lines have to show it. */
function unusualDelimiter(head: Buffer): string | undefined {
  const lines = head
    .toString('utf8', 0, 64 * 1024)
    .split('\n', 50)
    .filter((line) => line.trim() !== '');
  const [, delimiter] = /^[^\t,;"{]+?([!#$%&*:<=>@^|~]{2,})/.exec(lines[0] ?? '') ?? [];
  return delimiter && lines.filter((line) => line.includes(delimiter)).length * 2 > lines.length
    ? delimiter
    : undefined;
}

async function walkParquet(database: Database, { columns, relation }: ParquetFile, visitor: RowVisitor): Promise<void> {
  const names = identifiers(columns.map(({ name }) => name));
  const query = `from (select * exclude (${identifier(rowColumn)}) from ${relation}) as __weir_named (${names})`;
  const [row, scanner, fields] = [new ScannedRow(), new JsonScanner(), new Fields()];
  let number = 0;
  for await (const lines of encodeRecords(database, query, {})) {
    for (const index of lines.ends.keys()) {
      const bytes = lineAt(lines, index);
      visitor.row(row.at(bytes, bytes, fields, ++number, scanner.scan(bytes, 0, bytes.length, fields)));
    }
    visitor.pause();
  }
}

class ScannedRow implements FileRow {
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
    return this.#fields.kinds[index] === Kind.null ? null : this.#fields.text(this.#bytes, index);
  }

  /** A topic has no header, so each row under one takes the names along, as JSON. */
  value(): Uint8Array {
    if (!this.#header || this.width === 0) return this.#raw;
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
      json += kind === Kind.null ? 'null' : JSON.stringify(kind === Kind.doubled ? text.replaceAll('""', '"') : text);
    }
    return Buffer.from(`{${json.slice(1)}}`, 'latin1');
  }
}
