import type { Format } from '../../crds/schema/places.ts';
import {
  type ByteStream,
  type DataFile,
  peek,
  startsWith,
  type TextStorage,
  unreadableFile,
  type Warn,
} from './byte-stream.ts';
import { compressionOf } from './compression.ts';
import { fromEncoding, inUtf8 } from './encoding.ts';
import { asJsonLines, isJsonDocument } from './json-document.ts';

const foreignFormats: readonly (readonly [signature: string, what: string, fix: string])[] = [
  ['PK\x03\x04', 'a compressed zip archive or workbook', 'Decompress it'],
  ['\xd0\xcf\x11\xe0', 'an .xls workbook, or one with a password', 'Save it as .xlsx without a password, or as CSV'],
  ['\xfd7zXZ\0', 'compressed with xz', 'Decompress it, or use gzip or zstd'],
  ['\x04\x22\x4d\x18', 'compressed with lz4', 'Decompress it, or use gzip or zstd'],
  ['7z\xbc\xaf', 'a 7z archive', 'Unpack it'],
  ['Obj\x01', 'an Avro file', 'Convert it to Parquet or JSON Lines'],
  ['%PDF-', 'a PDF document', 'Export its data as CSV'],
];

/** The one place where text becomes lines of UTF-8, and where what is not text is refused. */
export async function asPlainText(bytes: ByteStream, file: DataFile, format: Format, warn: Warn): Promise<ByteStream> {
  const foreign = foreignFormat(bytes.head);
  if (foreign) throw unreadableFile(file, foreign);
  const found = { encoding: 'utf-8', markBytes: 0 };
  let text = await peek(inUtf8(bytes, file, format.encoding, warn, found));
  if (isBinary(text.head)) {
    throw unreadableFile(
      file,
      'this is binary data. Weir reads CSV, TSV, JSON, Parquet and .xlsx. If it is text, set format.encoding.',
    );
  }
  const returns = endsLinesWithReturn(text.head, format.quote ?? '"');
  if (returns) text = await peek(withLineFeeds(text.chunks));
  if ((format.type ?? 'jsonl') !== 'jsonl' || !isJsonDocument(text.head)) {
    return { ...text, storage: () => ({ ...found, returns }) };
  }
  return { ...(await peek(asJsonLines(text.chunks, file))), madeFrom: 'json' };
}

/** The same for whole lines from anywhere in a file, once `asPlainText` has found how that is stored. */
export function asStoredText(bytes: ByteStream, file: DataFile, storage: TextStorage): Promise<ByteStream> {
  const decoded = fromEncoding(bytes.chunks, storage.encoding, file);
  return peek(storage.returns ? withLineFeeds(decoded) : decoded);
}

function foreignFormat(head: Buffer): string | undefined {
  const found = foreignFormats.find(([signature]) => startsWith(head, signature));
  if (found) return `this file is ${found[1]}, which Weir does not read. ${found[2]}.`;
  if (compressionOf(head)) return 'this file is compressed twice. Decompress it once.';
  if (/^ustar[ \0]/.test(head.toString('latin1', 257, 263))) return 'this file is a tar archive. Unpack it.';
  if (/^\s*<(\?xml|!doctype html|html)/i.test(head.toString('utf8', 0, 64))) {
    return 'this file is XML or HTML, which Weir does not read. If it was downloaded, the server may have sent an error page.';
  }
  return undefined;
}

function isBinary(head: Buffer): boolean {
  const start = head.subarray(0, 4096);
  // Hive separates fields with byte 1. Damage after a sound first line costs only its own rows.
  const isControl = (byte: number) => byte < 9 && byte !== 1;
  const startsAsText = start.indexOf(0x0a) > 0 && start.findIndex(isControl) > start.indexOf(0x0a);
  return !startsAsText && start.filter(isControl).length > Math.max(2, start.length / 50);
}

/** The first line end decides. Spreadsheets on a Mac end rows with CR, but break lines inside a cell with LF. */
function endsLinesWithReturn(head: Buffer, quote: string): boolean {
  const start = head.toString('latin1', 0, 256 * 1024);
  const unquoted = quote === '"' ? start.replace(/(?<=^|[,;\t|"\r\n])"[^"]*"/g, '') : start;
  const [lineEnd] = /\r{0,2}\n|\r/.exec(unquoted) ?? [];
  const returns = unquoted.split('\r').length - 1;
  return lineEnd === '\r' && returns >= unquoted.split('\n').length - 1;
}

async function* withLineFeeds(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let endedWithReturn = false;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    // A return at the end of a chunk waits for the next, which may begin with its line feed.
    if (endedWithReturn) yield Buffer.from(chunk[0] === 0x0a ? '\r' : '\n');
    endedWithReturn = chunk.at(-1) === 0x0d;
    for (let at = chunk.indexOf(0x0d); at >= 0; at = chunk.indexOf(0x0d, at + 1)) {
      if (chunk[at + 1] !== 0x0a) chunk[at] = 0x0a;
    }
    yield endedWithReturn ? chunk.subarray(0, -1) : chunk;
  }
  if (endedWithReturn) yield Buffer.from('\n');
}
