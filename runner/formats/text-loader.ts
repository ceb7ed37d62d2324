import { isUtf8 } from 'node:buffer';
import { rm, writeFile } from 'node:fs/promises';
import type { ByteStream } from './byte-stream.ts';
import { asCleanBlock } from './clean-block.ts';
import { ColumnSpellings, type Reread } from './column-spellings.ts';
import { familyOf } from './column-types.ts';
import { fromText } from './conversion.ts';
import { type Fields, Kind, recordBytes } from './fields.ts';
import type { FileLoad, RejectedLine } from './file-load.ts';
import { unescapeFormulaSql } from './formulas.ts';
import { looksLikeTotals, serialDayWarnings } from './header.ts';
import { detectLayout, type Layout } from './layout.ts';
import { distinctNames, normalName } from './names.ts';
import { type Handover, noField, notUtf8, RowCollector } from './row-collector.ts';
import { neededColumns, type RawRows, type Rejection, RowConverter } from './row-converter.ts';
import { TextFaults } from './text-faults.ts';
import { again, type RecordVisitor, TextWalker } from './text-walker.ts';

/** The records of one block, kept until DuckDB has said which of them are good. */
interface Block {
  readonly bytes: Buffer;
  readonly validUtf8: boolean;
  readonly firstLine: number;
  /** Its rows that have more or fewer fields than the header. */
  readonly ragged: { rows: number; firstLine: number };
  /** For each record, its start, its end and its line. */
  places: Float64Array;
  count: number;
  readonly rejections: Rejection[];
}

const fewestCleanBytes = 1024 * 1024;

/** Loads CSV, TSV or JSON Lines. */
export async function loadText(load: FileLoad, text: ByteStream, reread: Reread): Promise<void> {
  const layout = detectLayout(text, load.file, load.shape.format, load.shape);
  for (const warning of layout.warnings) load.warn(warning);
  if (layout.json === 'none' || layout.json === 'some') load.noteDelimited(layout.dialect.delimiter, layout.headerLine);
  const loader = new TextLoader(load, layout, text, reread);
  const walker = new TextWalker(layout, loader);
  try {
    await walker.walk(text);
  } finally {
    await loader.storing;
  }
  loader.conclude();
  if (walker.repeatedHeaderLine && load.shape.columns.every(({ type }) => familyOf(type) === 'text')) {
    load.warn(`line ${walker.repeatedHeaderLine} repeats the header, and is skipped.`);
  }
  if (walker.ambiguousLine !== undefined) {
    load.warn(
      `the quoted field on line ${walker.ambiguousLine} runs over lines that look like rows. If quotes in this file are mere text, set format.quote to ''.`,
    );
  }
}

class TextLoader implements RecordVisitor {
  /** DuckDB stores one block while the next is scanned. */
  storing: Promise<void> = Promise.resolve();
  readonly #load: FileLoad;
  readonly #collector: RowCollector;
  readonly #converter: RowConverter;
  readonly #positions: readonly number[];
  readonly #layout: Layout;
  readonly #width: number;
  readonly #usesLastField: boolean;
  readonly #spellings: ColumnSpellings;
  readonly #isSheet: boolean;
  #block = emptyBlock(Buffer.alloc(0), true, 0, 0);
  #failedStretches = 0;
  #stretchesToSkip = 0;
  #delimitedRows = 0;
  readonly #ragged = { rows: 0, firstLine: 0 };
  readonly #faults: TextFaults;

  constructor(load: FileLoad, layout: Layout, text: ByteStream, reread: Reread) {
    const { shape } = load;
    const { header } = layout;
    const positions = header
      ? load.locate(distinctNames(header))
      : new Map(shape.columns.map(({ name }, index) => [name, index]));
    this.#load = load;
    this.#faults = new TextFaults(load);
    this.#spellings = new ColumnSpellings(load, layout, positions, reread);
    this.#isSheet = text.madeFrom === 'sheet';
    this.#collector = new RowCollector(shape, this.#spellings.spellers);
    this.#converter = new RowConverter(shape);
    this.#positions = neededColumns(shape).map(({ name }) => positions.get(name) ?? noField);
    this.#layout = layout;
    this.#width = layout.expected.width;
    this.#usesLastField = shape.used.some((name) => positions.get(name) === this.#width - 1);

    for (const warning of serialDayWarnings(text, layout, shape, positions)) load.warn(warning);
    for (const name of shape.used) {
      const written = normalName(header?.[positions.get(name) ?? -1] ?? '');
      const copies = header?.filter((other) => normalName(other) === written).length ?? 0;
      if (written === normalName(name) && copies > 1)
        load.warn(`${copies} columns are named "${name}". The first is used.`);
    }
  }

  async takeWhole(bytes: Buffer): Promise<number | undefined> {
    if (bytes.length < fewestCleanBytes || this.#stretchesToSkip-- > 0) return undefined;
    const clean = asCleanBlock(bytes, this.#layout);
    if (!clean || !this.#spellings.leaveAlone(bytes)) return undefined;
    await this.storing;
    const path = this.#load.context.database.scratch.path('clean.csv');
    try {
      await writeFile(path, bytes);
      const readings = neededColumns(this.#load.shape).map(({ type }, index) => {
        const text = clean.text(this.#positions[index] ?? noField);
        return { text, value: fromText(type, text) };
      });
      const rows = this.#unescaped({ relation: clean.relation(path), readings });
      if (!(await this.#load.insertIfAllGood(this.#converter, rows, clean.lines))) {
        // A file with faults throughout should not be read twice throughout.
        this.#stretchesToSkip = 2 ** this.#failedStretches++ - 1;
        return undefined;
      }
    } finally {
      await rm(path, { force: true });
    }
    this.#failedStretches = 0;
    this.#delimitedRows += clean.lines;
    return clean.lines;
  }

  beginBlock(bytes: Buffer, line: number): void {
    const last = this.#block;
    this.#block = emptyBlock(bytes, bytes === last.bytes ? last.validUtf8 : isUtf8(bytes), last.count, line);
  }

  record(fields: Fields, start: number, end: number, line: number, fault: string | undefined): void {
    const block = this.#block;
    const row = block.count++;
    if (block.places.length < block.count * 3) {
      const larger = new Float64Array(block.count * 6);
      larger.set(block.places);
      block.places = larger;
    }
    block.places[row * 3] = start;
    block.places[row * 3 + 1] = end;
    block.places[row * 3 + 2] = line;
    const cause =
      fault ??
      this.#checkWidth(fields, line) ??
      this.#collector.add(block.bytes, fields, this.#positions, row, block.validUtf8);
    if (cause === undefined) return;
    block.rejections.push({
      row,
      cause: cause.endsWith(notUtf8) ? `${cause}. If the file has another encoding, set format.encoding` : cause,
    });
  }

  async endBlock(): Promise<typeof again | undefined> {
    await this.storing;
    if (this.#spellings.needSurvey) {
      this.#collector.clear();
      await this.#spellings.settle(this.#block.firstLine);
      return again;
    }
    this.#tally(this.#block);
    if (this.#block.count === 0) return undefined;
    this.storing = this.#store(
      this.#block,
      this.#unescaped(this.#collector.handOver(this.#load.context.database.scratch)),
    );
    // A failure is thrown where this is next awaited.
    this.storing.catch(() => {});
    return undefined;
  }

  conclude(): void {
    const load = this.#load;
    this.#faults.refuseIfMisencoded();
    const last = this.#block;
    const [start = 0, end = 0, line] = last.places.subarray(Math.max(0, last.count - 1) * 3);
    if (load.rows > 1 && looksLikeTotals(last.bytes.subarray(start, end))) {
      load.warn(
        `its last row, on line ${line}, looks like a row of totals, but is read like any other. Remove it, or filter it out.`,
      );
    }
    const keys = [...this.#collector.keys];
    if (keys.length > 0 && this.#delimitedRows === 0) load.reportMissing(keys);
    load.enforceLimit();
    if (this.#ragged.rows > 0) {
      load.warn(
        `${this.#ragged.rows} of its rows, the first on line ${this.#ragged.firstLine}, do not have the header's ${this.#width} fields. Check that their columns are not shifted.`,
      );
    }
  }

  #tally({ ragged, rejections, places, count }: Block): void {
    if (this.#ragged.rows === 0) this.#ragged.firstLine = ragged.firstLine;
    this.#ragged.rows += ragged.rows;
    for (const { row, cause } of rejections) this.#faults.note(cause, places[row * 3 + 2] as number);
    this.#faults.refuseIfAmbiguous(this.#load.rows + count);
  }

  #unescaped<Rows extends RawRows>(rows: Rows): Rows {
    if (!this.#layout.escapedFormulas) return rows;
    const columns = neededColumns(this.#load.shape);
    const readings = rows.readings.map((reading, index) => {
      const type = columns[index]?.type;
      return type && familyOf(type) === 'text' ? { ...reading, value: unescapeFormulaSql(reading.value) } : reading;
    });
    return { ...rows, readings };
  }

  /** Fields beyond the header mean a stray delimiter. Wherever it is, the last column is then cut short or shifted. */
  #checkWidth(fields: Fields, line: number): string | undefined {
    if (fields.keyed) return undefined;
    this.#delimitedRows++;
    if (fields.count === this.#width || !this.#layout.header || this.#isSheet) return undefined;
    let count = fields.count;
    while (count > this.#width && fields.kinds[count - 1] === Kind.null) count--;
    if (count > this.#width && this.#usesLastField) {
      return `the row has ${count} fields, but the header has ${this.#width}, so its columns may be shifted`;
    }
    const { ragged } = this.#block;
    if (count !== this.#width && ragged.rows++ === 0) ragged.firstLine = line;
    return undefined;
  }

  async #store(block: Block, handover: Handover): Promise<void> {
    const { database } = this.#load.context;
    let rejections = block.rejections;
    try {
      if ((await this.#load.insert(this.#converter, handover)) < handover.rows) {
        rejections = rejections.concat(await this.#converter.rejections(database, handover));
      }
    } finally {
      handover.remove();
    }
    const lines = rejections.sort((a, b) => a.row - b.row).map((rejection) => rejectedLine(block, rejection));
    await this.#load.account(block.count, lines);
  }
}

function emptyBlock(bytes: Buffer, validUtf8: boolean, likelyCount: number, firstLine: number): Block {
  const places = new Float64Array(likelyCount * 3);
  return { bytes, validUtf8, firstLine, ragged: { rows: 0, firstLine: 0 }, places, count: 0, rejections: [] };
}

function rejectedLine({ bytes, places }: Block, { row, cause }: Rejection): RejectedLine {
  const [start = 0, end = 0, line = 0] = places.subarray(row * 3, row * 3 + 3);
  return { line, cause, raw: Buffer.from(recordBytes(bytes, start, end)) };
}
