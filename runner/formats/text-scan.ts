import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import type { ByteStream } from './byte-stream.ts';
import { type CleanLines, cleanLinesOf, cleanRows, cleanWidth, csvOptions } from './clean-block.ts';
import { ColumnSpellings } from './column-spellings.ts';
import type { FileLoad } from './file-load.ts';
import type { ScannedFile } from './file-scan.ts';
import { looksLikeTotals } from './header.ts';
import { detectLayout, type Layout } from './layout.ts';
import { asPlainText } from './plain-text.ts';
import { concludeText, noFindings } from './text-findings.ts';
import { fieldPositions, reportOpening } from './text-opening.ts';
import { countOf } from './word-search.ts';

/** Small enough to stay in the processor's cache for all the searches. A longer line is left to a load. */
const stretchBytes = 1024 * 1024;
const sampleBytes = 256 * 1024;
const lineFeed = 0x0a;

/** For delimited UTF-8 that has no line above its header. */
export async function scanText(load: FileLoad, bytes: ByteStream): Promise<ScannedFile | undefined> {
  const { file, shape } = load;
  // Finding a code page takes a pass over the file.
  if (!isUtf8(wholeLines(bytes.head))) return undefined;
  const text = await asPlainText(bytes, file, shape.format, (message) => load.warn(message));
  const storage = text.storage?.();
  if (storage?.encoding !== 'utf-8' || storage.returns) return undefined;

  const layout = detectLayout(text, file, shape.format, shape);
  const { header, bodyStart } = layout;
  if (bodyStart !== (header ? text.head.indexOf(lineFeed) + 1 : 0)) return undefined;
  reportOpening(load, layout, text);
  const spellings = new ColumnSpellings(load, layout, fieldPositions(shape, layout), async () => {});
  const linesOf = (stretch: Buffer) => (spellings.leaveAlone(stretch) ? cleanLinesOf(stretch, layout) : undefined);

  const sample = wholeLines(text.head.subarray(bodyStart, bodyStart + sampleBytes));
  const width = cleanWidth(sample, layout);
  const lineEnd = linesOf(sample)?.lineEnd;
  if (!width || !lineEnd || hasOpenQuote(sample, layout)) return undefined;
  if (header && countOf(text.head.subarray(0, bodyStart), 0x0d) !== lineEnd.length - 1) return undefined;

  // Nothing is left to detect. But only with detection on does DuckDB weigh the file, which it needs to plan a join.
  const options = `${csvOptions(layout, width)}, header = ${header !== undefined}, auto_detect = true, sample_size = 1,
    skip = 0, comment = '', null_padding = false`;
  return {
    mayBeMisread: true,
    rawRows: (paths) => cleanRows({ paths, options, width }, layout, shape),
    async count(signal) {
      const body = { start: storage.markBytes + bodyStart, line: header ? 2 : 1, lineEnd, linesOf };
      return countRows(load, body, signal).catch((error) => (error.syscall ? undefined : Promise.reject(error)));
    },
  };
}

interface Body {
  readonly start: number;
  readonly line: number;
  readonly lineEnd: CleanLines['lineEnd'];
  linesOf(stretch: Buffer): CleanLines | undefined;
}

/** Looks at every byte, and says of the file what a load would at its end. */
async function countRows(load: FileLoad, body: Body, signal: AbortSignal): Promise<number | undefined> {
  const findings = noFindings(0);
  const buffer = Buffer.allocUnsafe(stretchBytes);
  const file = await open(load.file.path);
  let { start, line } = body;
  let rows = 0;
  try {
    for (const { size } = await file.stat(); start < size; ) {
      const read = buffer.subarray(0, (await file.read(buffer, 0, buffer.length, start)).bytesRead);
      const stretch = start + read.length < size ? wholeLines(read) : read;
      const clean = stretch.length > 0 && !signal.aborted ? body.linesOf(stretch) : undefined;
      if (!clean || (clean.lineEnd ?? body.lineEnd) !== body.lineEnd) return undefined;
      const { last } = clean;
      if (last) findings.lastRow = { line: line + last.place, looksLikeTotals: looksLikeTotals(last.bytes) };
      start += stretch.length;
      line += clean.lines;
      rows += clean.rows;
    }
  } finally {
    await file.close();
  }
  await load.account(rows, []);
  concludeText(load, findings);
  return rows;
}

function wholeLines(bytes: Buffer): Buffer {
  return bytes.subarray(0, bytes.lastIndexOf(lineFeed) + 1);
}

/** Rows of several lines would show only at the end, in a count that is too low. */
function hasOpenQuote(sample: Buffer, { dialect: { quote, quoteMayBeText } }: Layout): boolean {
  if (quote === '' || quoteMayBeText) return false;
  const lines = sample.toString('latin1').split('\n');
  return lines.some((line) => line.split(quote).length % 2 === 0);
}
