import { unreadableFile } from './byte-stream.ts';
import { familyOf } from './column-types.ts';
import type { FileLoad } from './file-load.ts';
import { nameMatcher } from './names.ts';
import { mostNotedKeys, notUtf8 } from './row-collector.ts';
import type { Shape } from './shape.ts';
import { ambiguous } from './spelling.ts';

export interface RowCount {
  rows: number;
  /** The line of the first of them. */
  firstLine: number;
}

/** What the records of a text show that can be judged only for its whole file. Plain JSON. */
export interface TextFindings {
  readonly width: number;
  readonly misencoded: RowCount;
  /** Rows that have more or fewer fields than the header. */
  readonly ragged: RowCount;
  /** Rows with a number or a date that may mean two things. */
  readonly doubtful: { rows: number; example: string };
  delimitedRows: number;
  /** The first JSON keys that were met. */
  keys: readonly string[];
  lastRow?: { readonly line: number; readonly looksLikeTotals: boolean };
  repeatedHeaderLine?: number;
  /** The first line at which a quote reached over lines that could have been rows of their own. */
  ambiguousLine?: number;
}

export function noFindings(width: number): TextFindings {
  const none = () => ({ rows: 0, firstLine: 0 });
  return { width, misencoded: none(), ragged: none(), doubtful: { rows: 0, example: '' }, delimitedRows: 0, keys: [] };
}

export function addRows(count: RowCount, more: RowCount): void {
  if (count.rows === 0) count.firstLine = more.firstLine;
  count.rows += more.rows;
}

/** Adds what the next piece of the same file showed. */
export function addFindings(findings: TextFindings, next: TextFindings, shape: Shape): void {
  addRows(findings.misencoded, next.misencoded);
  addRows(findings.ragged, next.ragged);
  findings.doubtful.rows += next.doubtful.rows;
  findings.doubtful.example ||= next.doubtful.example;
  findings.delimitedRows += next.delimitedRows;
  const match = nameMatcher(shape);
  findings.keys = [...new Set([...findings.keys, ...next.keys])].filter(
    (key, index) => index < mostNotedKeys || match(key),
  );
  findings.lastRow = next.lastRow ?? findings.lastRow;
  findings.repeatedHeaderLine ??= next.repeatedHeaderLine;
  findings.ambiguousLine ??= next.ambiguousLine;
}

export function noteRejection(load: FileLoad, findings: TextFindings, cause: string, line: number): void {
  if (cause.includes(notUtf8)) addRows(findings.misencoded, { rows: 1, firstLine: line });
  if (!cause.includes(ambiguous)) return;
  const example = `on line ${line}, ${cause}`;
  if (findings.doubtful.rows++ === 0) findings.doubtful.example = example;
  // An inferred type is a promise that every value fits it.
  if (load.shape.columns.some(({ name, inferred }) => inferred && cause.startsWith(`${name} is `))) {
    throw load.ambiguity(example);
  }
}

/** Stray faults cost their rows, but a fault in how the whole file is read stops the job. */
export function refuseIfAmbiguous(load: FileLoad, { doubtful }: TextFindings, rowsSoFar: number): void {
  if (doubtful.rows * 2 > rowsSoFar || areMany(doubtful.rows, rowsSoFar)) throw load.ambiguity(doubtful.example);
}

/** Warns and fails for a text file whose rows have all been accounted for. */
export function concludeText(load: FileLoad, findings: TextFindings): void {
  const { misencoded, ragged, lastRow, keys, repeatedHeaderLine, ambiguousLine } = findings;
  refuseIfAmbiguous(load, findings, load.rows);
  // Going on would drop every row with an accent.
  if (areMany(misencoded.rows, load.rows) && load.shape.maxRejected < 1) {
    throw unreadableFile(
      load.file,
      `${misencoded.rows} rows are not valid UTF-8, the first on line ${misencoded.firstLine}. It may mix encodings. Set format.encoding, or save the file as UTF-8.`,
    );
  }
  if (load.rows > 1 && lastRow?.looksLikeTotals) {
    load.warn(
      `its last row, on line ${lastRow.line}, looks like a row of totals, but is read like any other. Remove it, or filter it out.`,
    );
  }
  if (keys.length > 0 && findings.delimitedRows === 0) load.reportMissing(keys);
  load.enforceLimit();
  if (ragged.rows > 0) {
    load.warn(
      `${ragged.rows} of its rows, the first on line ${ragged.firstLine}, do not have the header's ${findings.width} fields. Check that their columns are not shifted.`,
    );
  }
  if (repeatedHeaderLine && load.shape.columns.every(({ type }) => familyOf(type) === 'text')) {
    load.warn(`line ${repeatedHeaderLine} repeats the header, and is skipped.`);
  }
  if (ambiguousLine !== undefined) {
    load.warn(
      `the quoted field on line ${ambiguousLine} runs over lines that look like rows. If quotes in this file are mere text, set format.quote to ''.`,
    );
  }
}

function areMany(rows: number, among: number): boolean {
  return rows >= 20 && rows * 100 > among;
}
