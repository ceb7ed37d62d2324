import { isUtf8 } from 'node:buffer';
import { rm, writeFile } from 'node:fs/promises';
import type { ByteStream, DataFile } from './byte-stream.ts';
import {
  cleanLinesOf,
  cleanRows,
  cleanWidth,
  csvOptions,
  fewestCleanBytes,
  withFormulasUnescaped,
} from './clean-block.ts';
import { ColumnSpellings, type Reread } from './column-spellings.ts';
import { type Fields, Kind, recordBytes } from './fields.ts';
import type { FileLoad, RejectedLine } from './file-load.ts';
import { looksLikeTotals } from './header.ts';
import { detectLayout, type Layout } from './layout.ts';
import { layoutOfPiece, type TextPiece } from './pieces/piece.ts';
import { type Handover, noField, notUtf8, RowCollector } from './row-collector.ts';
import { neededColumns, type Rejection, RowConverter } from './row-converter.ts';
import type { Shape } from './shape.ts';
import {
  addRows,
  concludeText,
  noFindings,
  noteRejection,
  type RowCount,
  refuseIfAmbiguous,
  type TextFindings,
} from './text-findings.ts';
import { fieldPositions, reportOpening } from './text-opening.ts';
import { again, blockRecords, type RecordVisitor, TextWalker } from './text-walker.ts';

/** The records of one block, kept until DuckDB has said which of them are good. */
interface Block {
  readonly bytes: Buffer;
  readonly validUtf8: boolean;
  readonly firstLine: number;
  /** Its rows that have more or fewer fields than the header. */
  readonly ragged: RowCount;
  /** For each record, its start, its end and its line. */
  places: Float64Array;
  count: number;
  readonly rejections: Rejection[];
}

/** Loads CSV, TSV or JSON Lines. */
export async function loadText(load: FileLoad, text: ByteStream, reread: Reread): Promise<void> {
  const { piece } = load.file;
  const layout = layoutOf(text, load.file, load.shape);
  if (piece?.kind === 'text') for (const warning of piece.warnings) load.context.warn(warning);
  else reportOpening(load, layout, text);
  if (layout.json === 'none' || layout.json === 'some') load.noteDelimited(layout.dialect.delimiter, layout.headerLine);
  const loader = new TextLoader(load, layout, text, reread);
  const walker = new TextWalker(layout, loader);
  try {
    await walker.walk(text);
  } finally {
    await loader.storing;
  }
  const { repeatedHeaderLine, ambiguousLine } = walker;
  const findings = { ...loader.findings, repeatedHeaderLine, ambiguousLine };
  if (piece) load.keepTally(findings);
  else concludeText(load, findings);
}

export function layoutOf(text: ByteStream, file: DataFile, shape: Shape): Layout {
  return file.piece?.kind === 'text' ? layoutOfPiece(file.piece, shape) : detectLayout(text, file, shape.format, shape);
}

/** Begins as `loadText` does, but stores nothing and leaves the text unread. Gives the spellings that it settles. */
export async function rehearseText(
  load: FileLoad,
  layout: Layout,
  text: ByteStream,
  reread: Reread,
): Promise<TextPiece['spellings']> {
  reportOpening(load, layout, text);
  const loader = new TextLoader(load, layout, text, reread);
  const { spellings } = loader;
  if ([...spellings.spellers.values()].every(({ isSettled }) => isSettled)) return {};
  async function* chunks() {
    yield text.whole ? text.head : text.head.subarray(0, text.head.lastIndexOf(0x0a) + 1);
  }
  let blocks = 0;
  await new TextWalker(layout, {
    beginBlock: (bytes, line) => loader.beginBlock(bytes, line),
    record: (fields, start, end, line, fault) => blocks === 0 && loader.record(fields, start, end, line, fault),
    endBlock: async () => blocks++,
  }).walk({ ...text, chunks: chunks() });
  if (spellings.needSurvey) await spellings.settle(1);
  return spellings.settled;
}

class TextLoader implements RecordVisitor {
  /** DuckDB stores one block while the next is scanned. */
  storing: Promise<void> = Promise.resolve();
  readonly spellings: ColumnSpellings;
  readonly #load: FileLoad;
  readonly #collector: RowCollector;
  readonly #converter: RowConverter;
  readonly #positions: readonly number[];
  readonly #layout: Layout;
  readonly #width: number;
  readonly #usesLastField: boolean;
  readonly #isSheet: boolean;
  #block = emptyBlock(Buffer.alloc(0), true, 0, 0);
  #failedStretches = 0;
  #stretchesToSkip = 0;
  readonly #findings: TextFindings;

  constructor(load: FileLoad, layout: Layout, text: ByteStream, reread: Reread) {
    const { shape } = load;
    const positions = fieldPositions(shape, layout);
    this.#load = load;
    this.#findings = noFindings(layout.expected.width);
    this.spellings = new ColumnSpellings(load, layout, positions, reread);
    this.#isSheet = text.madeFrom === 'sheet';
    this.#collector = new RowCollector(shape, this.spellings.spellers);
    this.#converter = new RowConverter(shape);
    this.#positions = neededColumns(shape).map(({ name }) => positions.get(name) ?? noField);
    this.#layout = layout;
    this.#width = layout.expected.width;
    this.#usesLastField = shape.used.some((name) => positions.get(name) === this.#width - 1);
  }

  get findings(): TextFindings {
    return { ...this.#findings, keys: [...this.#collector.keys] };
  }

  async takeWhole(bytes: Buffer, line: number): Promise<number | undefined> {
    if (bytes.length < fewestCleanBytes || this.#stretchesToSkip-- > 0) return undefined;
    const width = cleanWidth(bytes, this.#layout);
    const clean = width && cleanLinesOf(bytes, this.#layout);
    if (!clean || !this.spellings.leaveAlone(bytes)) return undefined;
    await this.storing;
    const path = this.#load.context.database.scratch.path('clean.csv');
    try {
      await writeFile(path, bytes);
      const options = `${csvOptions(this.#layout, width)}, header = false, auto_detect = false`;
      const rows = cleanRows({ paths: [path], options, width }, this.#layout, this.#load.shape);
      if (!(await this.#load.insertIfAllGood(this.#converter, rows, clean.rows))) {
        // A file with faults throughout should not be read twice throughout.
        this.#stretchesToSkip = 2 ** this.#failedStretches++ - 1;
        return undefined;
      }
    } finally {
      await rm(path, { force: true });
    }
    this.#failedStretches = 0;
    this.#findings.delimitedRows += clean.rows;
    if (clean.last) this.#noteLastRow(clean.last.bytes, line + clean.last.place);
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
    if (this.spellings.needSurvey) {
      this.#collector.clear();
      await this.spellings.settle(this.#block.firstLine);
      return again;
    }
    this.#tally(this.#block);
    if (this.#block.count === 0) return undefined;
    const handover = this.#collector.handOver(this.#load.context.database.scratch);
    this.storing = this.#store(this.#block, withFormulasUnescaped(handover, this.#layout, this.#load.shape));
    // A failure is thrown where this is next awaited.
    this.storing.catch(() => {});
    return undefined;
  }

  #tally({ bytes, ragged, rejections, places, count }: Block): void {
    const findings = this.#findings;
    addRows(findings.ragged, ragged);
    for (const { row, cause } of rejections) noteRejection(this.#load, findings, cause, places[row * 3 + 2] as number);
    if (count === 0) return;
    const [start, end, line = 0] = places.subarray((count - 1) * 3);
    this.#noteLastRow(bytes.subarray(start, end), line);
    const rows = this.#load.rows + count;
    // The few rows of a small piece are too few to speak for their file.
    if (this.#load.isAtStart && (!this.#load.file.piece || rows >= blockRecords)) {
      refuseIfAmbiguous(this.#load, findings, rows);
    }
  }

  #noteLastRow(bytes: Buffer, line: number): void {
    this.#findings.lastRow = { line, looksLikeTotals: looksLikeTotals(bytes) };
  }

  /** Fields beyond the header mean a stray delimiter. Wherever it is, the last column is then cut short or shifted. */
  #checkWidth(fields: Fields, line: number): string | undefined {
    if (fields.keyed) return undefined;
    this.#findings.delimitedRows++;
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
