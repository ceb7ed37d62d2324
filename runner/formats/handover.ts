import { NumberColumn, type Storage } from './number-column.ts';
import type { TextColumn } from './text-column.ts';

// Scanned fields reach DuckDB as the simplest Parquet there is: one row group, and one plain page for each column.
// It needs no escaping and no second parse. The numbers below are field ids and enums of parquet.thrift.

type Thrift = { readonly type: number; readonly bytes: readonly number[] };

interface Page {
  readonly type: number;
  /** What the schema says of a column that may hold nulls, beyond its name and physical type. */
  readonly optional?: Readonly<Record<number, Thrift>>;
  readonly body: Uint8Array[];
}

export interface HandedColumn {
  readonly name: string;
  readonly values: Int32Array | Float64Array | TextColumn | NumberColumn;
  /** Whether a `TextColumn` holds blobs. */
  readonly binary?: boolean;
}

const magic = Buffer.from('PAR1');
const physical = { int32: 1, int64: 2, double: 5, byteArray: 6 };
const converted = { utf8: 0, decimal: 5, date: 6, timestampMicros: 10 };
const encoding = { plain: 0, rle: 3 };

/** The pieces of a file with `rows` values in each column. */
export function handoverFile(rows: number, columns: readonly HandedColumn[]): Uint8Array[] {
  const chunks = columns.map(({ name, values, binary }) => ({
    name,
    ...pageOf(values, rows),
    ...(binary && { optional: {} }),
  }));
  const pieces: Uint8Array[] = [magic];
  let offset = magic.length;
  const described = chunks.map(({ name, type, body }) => {
    const size = body.reduce((sum, { length }) => sum + length, 0);
    const page = struct({ 1: i32(rows), 2: i32(encoding.plain), 3: i32(encoding.rle), 4: i32(encoding.rle) });
    const header = Buffer.from(struct({ 1: i32(0), 2: i32(size), 3: i32(size), 5: page }).bytes);
    const start = offset;
    pieces.push(header, ...body);
    offset += header.length + size;
    const metadata = struct({
      1: i32(type),
      2: list([i32(encoding.plain)]),
      3: list([text(name)]),
      4: i32(0),
      5: i64(rows),
      6: i64(offset - start),
      7: i64(offset - start),
      9: i64(start),
    });
    return struct({ 2: i64(start), 3: metadata });
  });
  const schema = chunks.map(({ name, type, optional }) =>
    struct({ 1: i32(type), 3: i32(optional ? 1 : 0), 4: text(name), ...optional }),
  );
  const footer = struct({
    1: i32(1),
    2: list([struct({ 4: text('rows'), 5: i32(chunks.length) }), ...schema]),
    3: i64(rows),
    4: list(rows === 0 ? [] : [struct({ 1: list(described), 2: i64(offset), 3: i64(rows) })]),
  }).bytes;
  return [...pieces, Buffer.from(footer), uint32(footer.length), magic];
}

function pageOf(column: HandedColumn['values'], rows: number): Page {
  if ('present' in column) {
    const { present, values } = column;
    const run = Buffer.from(present ? varint(present.length * 2 + 1) : [...varint(rows * 2), 1]);
    const levels = [uint32(run.length + (present?.length ?? 0)), run, ...(present ? [present] : [])];
    const described =
      column instanceof NumberColumn
        ? describe(column.storage)
        : { type: physical.byteArray, optional: { 6: i32(converted.utf8) } };
    return { ...described, body: [...levels, values] };
  }
  const type = column instanceof Int32Array ? physical.int32 : physical.double;
  return { type, body: [new Uint8Array(column.buffer, column.byteOffset, column.byteLength)] };
}

function describe(storage: Storage): Omit<Page, 'body'> {
  switch (storage.type) {
    case 'integer':
      return { type: physical.int32, optional: {} };
    case 'bigint':
      return { type: physical.int64, optional: {} };
    case 'double':
      return { type: physical.double, optional: {} };
    case 'date':
      return { type: physical.int32, optional: { 6: i32(converted.date) } };
    case 'decimal':
      return { type: physical.int64, optional: { 6: i32(converted.decimal), 7: i32(storage.scale), 8: i32(18) } };
    default: {
      const timestamp = struct({ 1: bool(storage.type === 'timestamptz'), 2: struct({ 2: struct({}) }) });
      return { type: physical.int64, optional: { 6: i32(converted.timestampMicros), 10: struct({ 8: timestamp }) } };
    }
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
}

function bool(value: boolean): Thrift {
  return { type: value ? 1 : 2, bytes: [] };
}

function i32(value: number): Thrift {
  return { type: 5, bytes: varint(value * 2) };
}

function i64(value: number): Thrift {
  return { type: 6, bytes: varint(value * 2) };
}

function text(ascii: string): Thrift {
  return { type: 8, bytes: [...varint(ascii.length), ...Buffer.from(ascii)] };
}

function list(items: readonly Thrift[]): Thrift {
  const type = items[0]?.type ?? 12;
  const size = items.length < 15 ? [(items.length << 4) | type] : [0xf0 | type, ...varint(items.length)];
  return { type: 9, bytes: size.concat(...items.map(({ bytes }) => bytes)) };
}

function struct(fields: Readonly<Record<number, Thrift>>): Thrift {
  let previous = 0;
  let bytes: number[] = [];
  for (const [id, value] of Object.entries(fields)) {
    bytes = bytes.concat(((Number(id) - previous) << 4) | value.type, value.bytes);
    previous = Number(id);
  }
  return { type: 12, bytes: bytes.concat(0) };
}
