import { randomBytes } from 'node:crypto';
import { appendFileSync, closeSync, fstatSync, openSync, readSync, rmSync } from 'node:fs';
import type { Scratch } from '../../duck/scratch.ts';
import type { Announcement } from '../engine/marks.ts';
import { newerFormat, parseWithTimes } from './checkpoint.ts';

// A record of a shuffle or state topic: a version byte, the length of a JSON header in four bytes, the header, a body.
const version = 1;
const headerStart = 5;

/** Under the 1 MB that brokers take by default. */
const partBytes = 900 * 1024;

type Header =
  /** The body is one piece of a Parquet file of rows for one input. */
  | { readonly input: number; readonly file: string; readonly part: number; readonly parts: number }
  | { readonly announcements: readonly Announcement[] };

function encodeRecord(header: Header, bodyBytes: number): { record: Buffer; body: Buffer } {
  const json = Buffer.from(JSON.stringify(header));
  const record = Buffer.allocUnsafe(headerStart + json.length + bodyBytes);
  record.writeUInt8(version, 0);
  record.writeUInt32BE(json.length, 1);
  json.copy(record, headerStart);
  return { record, body: record.subarray(headerStart + json.length) };
}

export function announcementRecord(announcements: readonly Announcement[]): Buffer {
  return encodeRecord({ announcements }, 0).record;
}

/** The records that carry a Parquet file of any size. */
export function* fileRecords(path: string, input: number): Generator<Buffer> {
  const descriptor = openSync(path, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const parts = Math.ceil(size / partBytes);
    const file = randomBytes(8).toString('hex');
    for (let part = 0; part < parts; part++) {
      const { record, body } = encodeRecord({ input, file, part, parts }, Math.min(partBytes, size - part * partBytes));
      readSync(descriptor, body, 0, body.length, part * partBytes);
      yield record;
    }
  } finally {
    closeSync(descriptor);
  }
}

export type Received =
  { readonly input: number; readonly path: string } | { readonly announcements: readonly Announcement[] };

/** Reads one partition's records. The pieces of different senders' files can come interleaved. */
export class RecordReader {
  readonly #scratch: Scratch;
  readonly #unfinished = new Map<string, string>();

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  get isBetweenFiles(): boolean {
    return this.#unfinished.size === 0;
  }

  /** Nothing, for a piece that does not finish its file. The caller removes a finished file. */
  read(record: Buffer): Received | undefined {
    if (record[0] !== version) throw newerFormat('a record', record[0] ?? 0);
    const bodyStart = headerStart + record.readUInt32BE(1);
    const header = parseWithTimes(record.toString('utf8', headerStart, bodyStart)) as Header;
    if ('announcements' in header) return header;

    const path = this.#unfinished.get(header.file) ?? this.#scratch.path('received.parquet');
    appendFileSync(path, record.subarray(bodyStart));
    this.#unfinished.set(header.file, path);
    if (header.part < header.parts - 1) return undefined;
    this.#unfinished.delete(header.file);
    return { input: header.input, path };
  }

  discard(): void {
    for (const path of this.#unfinished.values()) rmSync(path, { force: true });
    this.#unfinished.clear();
  }
}
