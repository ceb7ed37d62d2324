import type { TextColumn } from './text-column.ts';

// Scanned fields reach DuckDB as the simplest Parquet there is: one row group, and one plain page for each column.
// It needs no escaping and no second parse. The numbers below are field ids and enums of parquet.thrift.

type Thrift = { readonly type: number; readonly bytes: readonly number[] };

export interface HandedColumn {
  readonly name: string;
  readonly values: Int32Array | Float64Array | TextColumn;
}

const magic = Buffer.from('PAR1');
const physical = { int32: 1, double: 5, byteArray: 6 };
const encoding = { plain: 0, rle: 3 };

/** The pieces of a file with `rows` values in each column. */
export function handoverFile(rows: number, columns: readonly HandedColumn[]): Uint8Array[] {
  const chunks = columns.map(({ name, values }) => ({ name, ...pageOf(values) }));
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
  const schema = chunks.map(({ name, type }) =>
    type === physical.byteArray
      ? struct({ 1: i32(type), 3: i32(1), 4: text(name), 6: i32(0) })
      : struct({ 1: i32(type), 3: i32(0), 4: text(name) }),
  );
  const footer = struct({
    1: i32(1),
    2: list([struct({ 4: text('rows'), 5: i32(chunks.length) }), ...schema]),
    3: i64(rows),
    4: list(rows === 0 ? [] : [struct({ 1: list(described), 2: i64(offset), 3: i64(rows) })]),
  }).bytes;
  return [...pieces, Buffer.from(footer), uint32(footer.length), magic];
}

function pageOf(column: HandedColumn['values']): { type: number; body: Uint8Array[] } {
  if ('present' in column) {
    const { present, values } = column;
    const run = Buffer.from(varint(present.length * 2 + 1));
    return { type: physical.byteArray, body: [uint32(run.length + present.length), run, present, values] };
  }
  const type = column instanceof Int32Array ? physical.int32 : physical.double;
  return { type, body: [new Uint8Array(column.buffer, column.byteOffset, column.byteLength)] };
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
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
