import { createReadStream } from 'node:fs';
import { JobError, messageOf } from '../errors.ts';
import { type Compression, compressionOf } from './compression.ts';
import { growingFile } from './growing-file.ts';
import type { Piece } from './pieces/piece.ts';

/** A file on this machine, and what to call it in messages. */
export interface DataFile {
  readonly path: string;
  readonly label: string;
  /** For a copy that may still be growing: resolves when it is whole. */
  arrival?(): Promise<void>;
  /** The only part that is to be read. The other bytes need not be at `path`. */
  readonly piece?: Piece;
  /** For a piece: gives the whole file, once. */
  entire?(): Iterable<DataFile> | AsyncIterable<DataFile>;
}

/** From `start` to just before `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** How a file's bytes differ from lines of UTF-8. */
export interface TextStorage {
  readonly encoding: string;
  /** The length of its byte-order mark. */
  readonly markBytes: number;
  /** Whether a carriage return alone ends a line. */
  readonly returns: boolean;
}

/** Bytes whose beginning is at hand. `chunks` starts from the beginning too. */
export interface ByteStream {
  readonly head: Buffer;
  /** Whether `head` is all that there is. */
  readonly whole: boolean;
  readonly chunks: AsyncIterable<Buffer>;
  /** Set where Weir wrote the text itself: CSV for the sheet of a workbook, JSON Lines for other JSON. */
  readonly madeFrom?: 'sheet' | 'json';
  /** For text whose lines are the file's own. A code page may show only when all chunks have been read. */
  storage?(): TextStorage;
}

export type Warn = (message: string) => void;

const headBytes = 256 * 1024;
const chunkBytes = 4 * 1024 * 1024;

export function unreadableFile(file: DataFile, cause: string, error?: unknown): JobError {
  return new JobError('UnreadableFile', `${file.label}: ${cause}`, { permanent: true, cause: error });
}

/** Calls `read` with a file's bytes, decompressed, or with those of its piece of text. */
export async function withBytes<Result>(
  file: DataFile,
  read: (bytes: ByteStream, compressed: boolean) => Promise<Result>,
): Promise<Result> {
  const range = file.piece?.kind === 'text' ? file.piece : undefined;
  const source = file.arrival
    ? growingFile(file.path, file.arrival(), chunkBytes, range)
    : createReadStream(file.path, {
        highWaterMark: chunkBytes,
        ...(range && { start: range.start, end: range.end - 1 }),
      });
  try {
    const stored = await peek(explained(source, file));
    const compression = range ? undefined : compressionOf(stored.head);
    if (!compression) return await read(stored, false);
    const plain = decompressed(stored, compression, file);
    try {
      return await read(await peek(plain), true);
    } finally {
      plain.return(undefined).catch(() => {});
    }
  } finally {
    if ('destroy' in source) source.destroy();
    else source.return(undefined).catch(() => {});
  }
}

export function startsWith(bytes: Buffer, signature: string): boolean {
  return bytes.toString('latin1', 0, signature.length) === signature;
}

export async function peek(source: AsyncGenerator<Buffer>): Promise<ByteStream> {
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

async function* decompressed(stored: ByteStream, compression: Compression, file: DataFile): AsyncGenerator<Buffer> {
  try {
    yield* compression.decompress(stored.chunks, stored.whole ? headBytes : chunkBytes);
  } catch (error) {
    if (error instanceof JobError) throw error;
    const cause = `the ${compression.name} archive is truncated or damaged (${messageOf(error)}). Fetch or write it again.`;
    throw unreadableFile(file, cause, error);
  }
}

async function* explained(chunks: AsyncIterable<Buffer>, file: DataFile): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (error) {
    if (error instanceof JobError || (error as Error).name === 'AbortError') throw error;
    const message = `${file.label}: cannot read it (${messageOf(error)}). Check its permissions.`;
    const permanent = (error as NodeJS.ErrnoException).code === 'EACCES';
    throw new JobError('UnreadableFile', message, { permanent, cause: error });
  }
}
