import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { KafkaTopic } from '../../crds/schema/places.ts';
import type { Outgoing } from '../../runner/connectors/kafka/protocol.ts';
import { identifier, literal } from '../../runner/duck/quote.ts';
import { JobError } from '../../runner/errors.ts';
import { isS3, type Location } from '../../runner/job.ts';
import { typeByExtension } from '../../runner/manifest/place.ts';
import { describeFileError } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { openTopicWriter } from '../topic-writer.ts';

type Rows = string | readonly string[];

/** Where a generator's lines go. */
export interface Target {
  write(rows: Rows): Promise<void>;
  close(): Promise<void>;
}

export async function openTarget(location: Location, partitions: number): Promise<Target> {
  if (location.kind === 'kafka') return topicTarget(location, partitions);
  if (location.kind === 'standard') {
    const write = writerTo(process.stdout, 'standard output');
    return { write: (rows) => write(asLines(rows)), close: async () => {} };
  }
  if (location.kind !== 'file' || isS3(location.path))
    throw new UsageError([
      'generate writes to a file, a topic or standard output. To fill a database or a bucket, pipe it into weir run.',
    ]);
  await mkdir(dirname(location.path), { recursive: true }).catch((error) => fail(location.path, error));
  return typeByExtension(location) === 'parquet' ? parquetTarget(location.path) : fileTarget(location.path);
}

function asLines(rows: Rows): string {
  return typeof rows === 'string' ? rows : `${rows.join('\n')}\n`;
}

function fail(place: string, error: unknown): never {
  const reason = (error as NodeJS.ErrnoException).code === 'EPIPE' ? 'OutputClosed' : 'OutputFailed';
  throw new JobError(reason, `${place}: ${describeFileError(error)}`, { permanent: true, cause: error });
}

function writerTo(stream: Writable, place: string): (data: string | Buffer) => Promise<void> {
  // The write that met the error reports it.
  stream.on('error', () => {});
  return async (data) => {
    const error = await new Promise((resolve) => stream.write(data, resolve));
    if (error) fail(place, error);
  };
}

async function fileTarget(path: string): Promise<Target> {
  const stream = createWriteStream(path);
  await once(stream, 'open').catch((error) => fail(path, error));
  const write = writerTo(stream, path);
  const compress = promisify(gzip);
  return {
    // Each batch is a gzip member of its own, so that a live file can be read at any time.
    write: async (rows) => write(/\.gz$/i.test(path) ? await compress(asLines(rows), { level: 3 }) : asLines(rows)),
    close: () => finished(stream.end()).catch((error) => fail(path, error)),
  };
}

/** Takes JSON Lines, and converts them at the end. */
async function parquetTarget(path: string): Promise<Target> {
  await (await fileTarget(path)).close();
  const { Database } = await import('../../runner/duck/database.ts');
  const database = await Database.open();
  const spool = database.scratch.path('rows.jsonl');
  const file = await fileTarget(spool);
  return {
    write: file.write,
    async close() {
      try {
        await file.close();
        const rows = `read_json(${literal(spool)}, format = 'newline_delimited')`;
        // DuckDB takes a column of nulls for JSON.
        const columns = (await database.describe(`from ${rows}`)).map(
          ({ name, type }) => `${identifier(name)}${type.alias === 'JSON' ? '::varchar' : ''} as ${identifier(name)}`,
        );
        await database.run(`copy (select ${columns.join(', ')} from ${rows}) to ${literal(path)} (format parquet)`);
      } finally {
        database.close();
      }
    },
  };
}

async function topicTarget(location: KafkaTopic, newPartitions: number): Promise<Target> {
  const { partitions, send, close } = await openTopicWriter(location, newPartitions);
  let turn = 0;
  return {
    write(rows) {
      const shares = typeof rows === 'string' ? shareOut(Buffer.from(rows), partitions) : dealOut(rows, partitions);
      return send(shares.map((values) => ({ partition: turn++ % partitions, values })));
    },
    close,
  };
}

function dealOut(rows: readonly string[], parts: number): Buffer[][] {
  const shares = Array.from({ length: Math.min(parts, rows.length) }, (): Buffer[] => []);
  for (const [index, row] of rows.entries()) shares[index % parts]?.push(Buffer.from(row));
  return shares;
}

/** Cuts lines into at most `parts` runs of about the same size. */
function shareOut(bytes: Buffer, parts: number): Outgoing['values'][] {
  const shares: Outgoing['values'][] = [];
  const size = Math.ceil(bytes.length / parts);
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf('\n', Math.min(start + size, bytes.length) - 1) + 1 || bytes.length;
    const share = bytes.subarray(start, end);
    const ends: number[] = [];
    for (let at = share.indexOf(10); at >= 0; at = share.indexOf(10, at + 1)) ends.push(at);
    shares.push({ bytes: share, ends: Uint32Array.from(ends) });
    start = end;
  }
  return shares;
}
