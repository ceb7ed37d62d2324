import { isUtf8 } from 'node:buffer';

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
  /** A Kafka record's key. */
  readonly key?: Uint8Array | null;
  /** A Kafka record's headers, in order. A name can repeat. */
  readonly headers?: readonly (readonly [string, Uint8Array | null])[];
}

export type Origin =
  | { readonly kind: 'kafka'; readonly topic: string; readonly partition: number; readonly offset: number }
  /** `line` counts from 1, and in Parquet counts rows. */
  | { readonly kind: 'file'; readonly path: string; readonly line?: number }
  /** A row that a step made. `row` counts from 1. */
  | { readonly kind: 'step'; readonly name: string; readonly row?: number }
  | { readonly kind: 'window'; readonly start: string; readonly end: string };

export function describeOrigin(origin: Origin): string {
  switch (origin.kind) {
    case 'kafka':
      return `topic ${origin.topic}, partition ${origin.partition}, offset ${origin.offset}`;
    case 'file':
      return origin.line === undefined ? origin.path : `${origin.path}:${origin.line}`;
    case 'step':
      return `${origin.row === undefined ? 'a row' : `row ${origin.row}`} of ${origin.name}`;
    case 'window':
      return `the window from ${origin.start} to ${origin.end}`;
  }
}

/** The stored form of a letter, in a topic or a file: one line of JSON. Its bytes are text where they are UTF-8. */
export function encodeDeadLetter({ raw, key, headers, ...letter }: DeadLetter, job: string, at: Date): string {
  return JSON.stringify({
    version: 1,
    job,
    time: at.toISOString(),
    ...letter,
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
