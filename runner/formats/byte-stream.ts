import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { JobError, messageOf } from '../errors.ts';

/** A file on this machine, and what to call it in messages. */
export interface DataFile {
  readonly path: string;
  readonly label: string;
}

/** Bytes whose beginning is at hand. `chunks` starts from the beginning too. */
export interface ByteStream {
  readonly head: Buffer;
  /** Whether `head` is all that there is. */
  readonly whole: boolean;
  readonly chunks: AsyncIterable<Buffer>;
}

const headBytes = 256 * 1024;
const chunkBytes = 4 * 1024 * 1024;

const foreignFormats: readonly (readonly [signature: string, what: string, fix: string])[] = [
  ['PK\x03\x04', 'a zip archive or an .xlsx workbook', 'Unpack it, or save the sheet as CSV in UTF-8'],
  ['\xd0\xcf\x11\xe0', 'an .xls workbook', 'Save the sheet as CSV in UTF-8'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd', 'Decompress it, or use gzip'],
  ['\xfd7zXZ\0', 'compressed with xz', 'Decompress it, or use gzip'],
  ['\x04\x22\x4d\x18', 'compressed with lz4', 'Decompress it, or use gzip'],
  ['7z\xbc\xaf', 'a 7z archive', 'Unpack it'],
  ['\x1f\x8b', 'gzipped twice', 'Decompress it once'],
  ['Obj\x01', 'an Avro file', 'Convert it to Parquet or JSON Lines'],
  ['%PDF-', 'a PDF document', 'Export its data as CSV'],
  ['\xff\xfe\0\0', 'in UTF-32', 'Save it as UTF-8'],
];

export function unreadableFile(file: DataFile, cause: string, error?: unknown): JobError {
  return new JobError('UnreadableFile', `${file.label}: ${cause}`, { permanent: true, cause: error });
}

/** Calls `read` with a file's bytes, decompressed. */
export async function withBytes<Result>(
  file: DataFile,
  read: (bytes: ByteStream, compressed: boolean) => Promise<Result>,
): Promise<Result> {
  const source = createReadStream(file.path, { highWaterMark: chunkBytes });
  try {
    const stored = await peek(explained(source, file));
    if (!startsWith(stored.head, '\x1f\x8b')) return await read(stored, false);
    // Inflating runs on another thread, a large chunk at a time, while this one scans. Its errors reach the reader.
    const chunkSize = stored.whole ? headBytes : chunkBytes;
    const inflated = pipeline(stored.chunks, createGunzip({ chunkSize }), () => {});
    try {
      return await read(await peek(explained(inflated, file)), true);
    } finally {
      inflated.destroy();
    }
  } finally {
    source.destroy();
  }
}

/** The one place where text becomes UTF-8 with line feeds, and where what is not text is refused. */
export async function asUtf8(bytes: ByteStream, file: DataFile): Promise<ByteStream> {
  const foreign = foreignFormat(bytes.head);
  if (foreign) throw unreadableFile(file, foreign);
  let text = bytes;
  if (startsWith(text.head, '\xff\xfe')) text = await peek(transcode(text.chunks, 'utf-16le', file));
  else if (startsWith(text.head, '\xfe\xff')) text = await peek(transcode(text.chunks, 'utf-16be', file));
  else if (startsWith(text.head, '\xef\xbb\xbf')) text = await peek(without(3, text.chunks));

  const start = text.head.subarray(0, 4096);
  // Hive separates fields with byte 1. Damage after a sound first line costs only its own rows.
  const isControl = (byte: number) => byte < 9 && byte !== 1;
  const startsAsText = start.indexOf(0x0a) > 0 && start.findIndex(isControl) > start.indexOf(0x0a);
  if (!startsAsText && start.filter(isControl).length > Math.max(2, start.length / 50)) {
    throw unreadableFile(
      file,
      'this is binary data, or UTF-16 without a byte-order mark. Weir reads Parquet, and CSV, TSV and JSON Lines in UTF-8.',
    );
  }
  const firstBreak = text.head.indexOf(0x0d);
  const lineFeed = text.head.indexOf(0x0a);
  const endsLinesWithReturn =
    firstBreak >= 0 && (lineFeed < 0 || lineFeed === text.head.length - 1) && lineFeed !== firstBreak + 1;
  return endsLinesWithReturn ? peek(withLineFeeds(text.chunks)) : text;
}

export function startsWith(bytes: Buffer, signature: string): boolean {
  return bytes.toString('latin1', 0, signature.length) === signature;
}

function foreignFormat(head: Buffer): string | undefined {
  const found = foreignFormats.find(([signature]) => startsWith(head, signature));
  if (found) return `this file is ${found[1]}, which Weir does not read. ${found[2]}.`;
  if (/^BZh\d1AY&SY/.test(head.toString('latin1', 0, 10))) {
    return 'this file is compressed with bzip2, which Weir does not read. Decompress it, or use gzip.';
  }
  if (/^ustar[ \0]/.test(head.toString('latin1', 257, 263))) return 'this file is a tar archive. Unpack it.';
  if (/^\s*<(\?xml|!doctype html|html)/i.test(head.toString('utf8', 0, 64))) {
    return 'this file is XML or HTML, which Weir does not read. If it was downloaded, the server may have sent an error page.';
  }
  return undefined;
}

async function peek(source: AsyncGenerator<Buffer>): Promise<ByteStream> {
  const first: Buffer[] = [];
  let whole = false;
  for (let length = 0; length < headBytes && !whole; ) {
    const next = await source.next();
    if (next.done) whole = true;
    else length += first[first.push(next.value) - 1]?.length ?? 0;
  }
  const head = Buffer.concat(first);
  async function* chunks() {
    yield head;
    yield* source;
  }
  return { head, whole, chunks: chunks() };
}

async function* explained(chunks: AsyncIterable<Buffer>, file: DataFile): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (error) {
    if (error instanceof JobError) throw error;
    const code = (error as NodeJS.ErrnoException).code ?? '';
    if (code.startsWith('Z_')) {
      const state = code === 'Z_BUF_ERROR' ? 'truncated' : 'damaged';
      throw unreadableFile(file, `the gzip archive is ${state} (${messageOf(error)}). Fetch or write it again.`, error);
    }
    throw new JobError(
      'UnreadableFile',
      `${file.label}: cannot read it (${messageOf(error)}). Check its permissions.`,
      {
        permanent: code === 'EACCES',
        cause: error,
      },
    );
  }
}

async function* transcode(chunks: AsyncIterable<Buffer>, encoding: string, file: DataFile): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer) => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (error) {
      throw unreadableFile(file, 'it is marked as UTF-16, but is truncated or damaged. Save it again as UTF-8.', error);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

async function* without(leading: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let skip = leading;
  for await (const chunk of chunks) {
    yield chunk.subarray(skip);
    skip = 0;
  }
}

async function* withLineFeeds(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let at = chunk.indexOf(0x0d); at >= 0; at = chunk.indexOf(0x0d, at + 1)) chunk[at] = 0x0a;
    yield chunk;
  }
}
