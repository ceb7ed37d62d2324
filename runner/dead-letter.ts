import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';

/** A row that a job set aside. */
export interface DeadLetter {
  readonly kind: 'rejected' | 'late';
  /** The source or table that it came from. */
  readonly input: string;
  /** The step that refused it, where one did. */
  readonly step?: string;
  readonly origin: Origin;
  readonly cause: string;
  /** The bytes as they came; null for a Kafka record without a value. A Parquet row is given as JSON. */
  readonly raw: Uint8Array | null;
  /** The source no longer had the bytes, so `raw` is the row as the failing step saw it, in JSON. */
  readonly rebuilt?: true;
  /** A Kafka record's key. */
  readonly key?: Uint8Array | null;
  /** A Kafka record's headers, in order. A name can repeat. */
  readonly headers?: readonly (readonly [string, Uint8Array | null])[];
}

export type Origin =
  | { readonly kind: 'kafka'; readonly topic: string; readonly partition: number; readonly offset: number }
  | FileOrigin
  /** `name` is that of a collection or table, and `key` the row's `_id` or primary key, as JSON. */
  | { readonly kind: 'mongodb' | 'cassandra'; readonly name: string; readonly key?: string }
  /** A row that a step made. `row` counts from 1. */
  | { readonly kind: 'step'; readonly name: string; readonly row?: number }
  | { readonly kind: 'window'; readonly start: string; readonly end: string };

export interface FileOrigin {
  readonly kind: 'file';
  readonly path: string;
  /** It counts from 1, and in Parquet counts rows. */
  readonly line?: number;
  /** In delimited text, what is needed to read the row again: the delimiter, and the header line if there is one. */
  readonly delimiter?: string;
  readonly header?: string;
}

export const deadLetterVersion = 1;

/**
 * The same in all letters about one record or line. The bytes count too, since a topic that is made again reuses its
 * offsets, and a file its lines.
 */
export function rowIdOf({ origin, raw }: Pick<DeadLetter, 'origin' | 'raw'>): string {
  const place =
    origin.kind === 'kafka'
      ? [origin.topic, origin.partition, origin.offset]
      : origin.kind === 'file'
        ? [origin.path, origin.line]
        : origin;
  return createHash('sha256')
    .update(JSON.stringify(place))
    .update(raw ?? '')
    .digest('hex')
    .slice(0, 24);
}

export function describeOrigin(origin: Origin): string {
  switch (origin.kind) {
    case 'kafka':
      return `topic ${origin.topic}, partition ${origin.partition}, offset ${origin.offset}`;
    case 'file':
      return origin.line === undefined ? origin.path : `${origin.path}:${origin.line}`;
    case 'mongodb':
    case 'cassandra':
      return origin.key === undefined ? origin.name : `${origin.name}, key ${origin.key}`;
    case 'step':
      return `${origin.row === undefined ? 'a row' : `row ${origin.row}`} of ${origin.name}`;
    case 'window':
      return `the window from ${origin.start} to ${origin.end}`;
  }
}

/** The stored form of a letter, in a topic or a file: one line of JSON. Its bytes are text where they are UTF-8. */
export function encodeDeadLetter({ raw, key, headers, ...letter }: DeadLetter, job: string, at: Date): string {
  return JSON.stringify({
    version: deadLetterVersion,
    job,
    time: at.toISOString(),
    ...letter,
    rowId: rowIdOf({ origin: letter.origin, raw }),
    ...(key && storedBytes('key', key)),
    ...(headers?.length && { headers: headers.map(([name, value]) => ({ name, ...storedBytes('value', value) })) }),
    ...storedBytes('raw', raw),
  });
}

function storedBytes(field: string, value: Uint8Array | null): Record<string, string | null> {
  if (value === null) return { [field]: null };
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return isUtf8(bytes) ? { [field]: bytes.toString() } : { [`${field}Base64`]: bytes.toString('base64') };
}
