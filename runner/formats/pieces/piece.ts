import type { ByteRange, TextStorage } from '../byte-stream.ts';
import type { Layout } from '../layout.ts';
import { LineTemplate } from '../line-template.ts';
import type { Declared } from '../names.ts';

/** Whole records of a file, with all that a reader would otherwise learn from the rest of it. Plain JSON. */
export type Piece = TextPiece | ParquetPiece;

export interface TextPiece extends ByteRange {
  readonly kind: 'text';
  /** The number of its first line in the file. */
  readonly line: number;
  readonly storage: TextStorage;
  readonly layout: StoredLayout;
  /** The conventions that each column of numbers or dates may follow, if the file was surveyed. */
  readonly spellings: Readonly<Record<string, readonly number[]>>;
  /** What was assumed of the file. Only its first piece has these. */
  readonly warnings: readonly string[];
}

export interface ParquetPiece extends ByteRange {
  readonly kind: 'parquet';
  /** The number of its first row in the file, from 1. */
  readonly line: number;
  readonly rows: number;
  readonly footer: ByteRange;
}

/** The places at which a file can be cut. */
export interface Cuts {
  /** Where each run of records starts, in ascending order. The last run ends with the file. */
  readonly offsets: readonly number[];
  /** The runs from `from` to just before `to`. */
  piece(from: number, to: number): Piece;
}

type StoredLayout = Omit<Layout, 'template' | 'repeatedHeader'> & {
  readonly template?: string;
  /** In base64, since it need not be valid UTF-8. */
  readonly repeatedHeader?: string;
};

export function storedLayout(layout: Layout): StoredLayout {
  return {
    ...layout,
    template: layout.template && layout.format.template,
    repeatedHeader: layout.repeatedHeader?.toString('base64'),
  };
}

export function layoutOfPiece({ layout, line }: TextPiece, { columns }: Declared): Layout {
  return {
    ...layout,
    template: layout.template === undefined ? undefined : new LineTemplate(layout.template, columns),
    repeatedHeader: layout.repeatedHeader === undefined ? undefined : Buffer.from(layout.repeatedHeader, 'base64'),
    bodyStart: line === 1 ? layout.bodyStart : 0,
    firstLine: line,
  };
}

/** The bytes of its file that a piece needs, in ascending order. */
export function rangesOf(piece: Piece): ByteRange[] {
  const own = { start: piece.start, end: piece.end };
  return piece.kind === 'parquet' ? [own, piece.footer] : [own];
}
