import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { addAbortSignal, type Readable } from 'node:stream';
import { findFiles, missingFile, statIfThere } from '../../runner/connectors/file/find-files.ts';
import type { Scratch } from '../../runner/duck/scratch.ts';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { compressionOf } from '../../runner/formats/compression.ts';
import { type FileLocation, isS3, type Location } from '../../runner/job.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';

const mostFiles = 20;
/** A pipe may never end. */
const pipeLimits = { bytes: 64 * 1024 * 1024, milliseconds: 10_000 };

/** The first files of a place, each on this machine for its turn. */
export async function* filesAt(location: Location, scratch: Scratch): AsyncGenerator<DataFile> {
  if (location.kind !== 'file') return yield await spool(process.stdin, 'standard input', scratch);
  const { path } = location;
  if (isS3(path)) return yield* objectsAt(location, scratch);
  const found = await statIfThere(path);
  if (found && !found.isFile() && !found.isDirectory()) return yield await spool(createReadStream(path), path, scratch);
  const paths = await findFiles(path);
  if (!paths) {
    const { message } = await missingFile('the sample', path);
    throw new UsageError([message.replace(', or mark the input optional', '')]);
  }
  yield* paths.slice(0, mostFiles).map((file) => ({ path: file, label: file }));
}

async function* objectsAt(location: FileLocation, scratch: Scratch): AsyncGenerator<DataFile> {
  const { Bucket } = await import('../../runner/connectors/s3/bucket.ts');
  const { findObjects } = await import('../../runner/connectors/s3/find-objects.ts');
  const { ObjectCopies } = await import('../../runner/connectors/s3/object-copies.ts');
  const bucket = await Bucket.open(location);
  try {
    const objects = await findObjects(bucket);
    if (objects.length === 0)
      throw new UsageError([`There is no object at or below ${location.path}. Check the path.`]);
    const copies = new ObjectCopies(bucket, objects.slice(0, mostFiles), scratch);
    yield* copies.inTurn(copies.files);
  } finally {
    bucket.close();
  }
}

async function spool(pipe: Readable, label: string, scratch: Scratch): Promise<DataFile> {
  const chunks: Buffer[] = [];
  const stop = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let length = 0;
  try {
    for await (const chunk of addAbortSignal(stop.signal, pipe)) {
      timer ??= setTimeout(() => stop.abort(), pipeLimits.milliseconds);
      chunks.push(chunk);
      length += chunk.length;
      if (length >= pipeLimits.bytes) stop.abort();
    }
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    clearTimeout(timer);
  }
  const bytes = Buffer.concat(chunks);
  const endsMidLine = stop.signal.aborted && !compressionOf(bytes);
  const path = scratch.path('pipe');
  await writeFile(path, endsMidLine ? bytes.subarray(0, bytes.lastIndexOf(0x0a) + 1) : bytes);
  return { path, label };
}
