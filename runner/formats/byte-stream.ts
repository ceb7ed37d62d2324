import { createReadStream } from 'node:fs';
import { JobError, messageOf } from '../errors.ts';
import { type Compression, compressionOf } from './compression.ts';
import { growingFile } from './growing-file.ts';

/** A file on this machine, and what to call it in messages. */
export interface DataFile {
  readonly path: string;
  readonly label: string;
  /** For a copy that may still be growing: resolves when it is whole. */
  arrival?(): Promise<void>;
}

/** Bytes whose beginning is at hand. `chunks` starts from the beginning too. */
export interface ByteStream {
  readonly head: Buffer;
  /** Whether `head` is all that there is. */
  readonly whole: boolean;
  readonly chunks: AsyncIterable<Buffer>;
  /** Set where Weir wrote the text itself: CSV for the sheet of a workbook, JSON Lines for other JSON. */
  readonly madeFrom?: 'sheet' | 'json';
}

export type Warn = (message: string) => void;

const headBytes = 256 * 1024;
const chunkBytes = 4 * 1024 * 1024;

export function unreadableFile(file: DataFile, cause: string, error?: unknown): JobError {
  return new JobError('UnreadableFile', `${file.label}: ${cause}`, { permanent: true, cause: error });
}

/** Calls `read` with a file's bytes, decompressed. */
export async function withBytes<Result>(
  file: DataFile,
  read: (bytes: ByteStream, compressed: boolean) => Promise<Result>,
): Promise<Result> {
  const source = file.arrival
    ? growingFile(file.path, file.arrival(), chunkBytes)
    : createReadStream(file.path, { highWaterMark: chunkBytes });
  try {
    const stored = await peek(explained(source, file));
    const compression = compressionOf(stored.head);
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
