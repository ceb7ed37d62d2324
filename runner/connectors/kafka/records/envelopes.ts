import type { Envelopes, Header, RecordBlock } from '../protocol.ts';
import { copyBytes, viewOf } from './copy-bytes.ts';
import { VarintReader } from './varints.ts';

/** Sets keys and headers aside before the values are moved over them. */
export class EnvelopeWriter {
  readonly #source: DataView;
  readonly #bytes: Buffer;
  readonly #ends: Uint32Array;
  readonly #view: DataView;
  #length = 0;

  constructor(source: Buffer, records: number) {
    this.#source = viewOf(source);
    // The system gives memory only to the pages that are written.
    this.#bytes = Buffer.allocUnsafeSlow(source.length);
    this.#view = new DataView(this.#bytes.buffer);
    this.#ends = new Uint32Array(records);
  }

  add(start: number, end: number): void {
    copyBytes(this.#source, start, end - start, this.#view, this.#length);
    this.#length += end - start;
  }

  endRecord(index: number): void {
    this.#ends[index] = this.#length;
  }

  get envelopes(): Envelopes {
    return { bytes: this.#bytes.subarray(0, this.#length), ends: this.#ends };
  }
}

/** Finds keys and headers in a block. One is moved from record to record, so that a record costs no object. */
export class EnvelopeCursor {
  readonly bytes: Buffer;
  /** Where the key lies, and after `nextHeader` that header's value. `start` is -1 for null. */
  start = -1;
  end = -1;
  nameStart = 0;
  nameEnd = 0;
  readonly #ends: Uint32Array | undefined;
  readonly #reader: VarintReader;
  #limit = 0;

  constructor({ envelopes }: Pick<RecordBlock, 'envelopes'>) {
    this.bytes = envelopes?.bytes ?? Buffer.alloc(0);
    this.#ends = envelopes?.ends;
    this.#reader = new VarintReader(this.bytes);
  }

  moveToKey(index: number): void {
    this.#reader.at = index === 0 ? 0 : (this.#ends?.[index - 1] ?? 0);
    this.#limit = this.#ends?.[index] ?? 0;
    this.start = -1;
    if (this.#reader.at >= this.#limit) return;
    this.#readField();
    const _headerCount = this.#reader.next();
  }

  nextHeader(): boolean {
    if (this.#reader.at >= this.#limit) return false;
    this.#readField();
    this.nameStart = this.start < 0 ? this.end : this.start;
    this.nameEnd = this.end;
    this.#readField();
    return true;
  }

  #readField(): void {
    const reader = this.#reader;
    const length = reader.next();
    const start = Math.min(reader.at, this.#limit);
    this.start = length < 0 ? -1 : start;
    this.end = Math.min(start + Math.max(length, 0), this.#limit);
    reader.at = this.end;
  }
}

/** Copies of one record's key and headers, each left out where the record has none. */
export function envelopeAt(
  block: Pick<RecordBlock, 'envelopes'>,
  index: number,
): { key?: Uint8Array; headers?: Header[] } {
  const cursor = new EnvelopeCursor(block);
  const field = (): Buffer | null =>
    cursor.start < 0 ? null : Buffer.from(cursor.bytes.subarray(cursor.start, cursor.end));
  cursor.moveToKey(index);
  const key = field();
  const headers: Header[] = [];
  while (cursor.nextHeader()) headers.push([cursor.bytes.toString('utf8', cursor.nameStart, cursor.nameEnd), field()]);
  return { ...(key && { key }), ...(headers.length > 0 && { headers }) };
}
