import { identifier } from '../../duck/quote.ts';
import { type Column, cellsOf } from './table.ts';

export interface Times {
  /** In microseconds. Without it, the time of the restore. */
  readonly written?: bigint;
  /** In seconds, and 0 for none. */
  readonly ttl: number;
}

/** Some of a column's cells that share their times, and what sets them in an update. */
export interface Piece extends Times {
  readonly assignment: string;
  readonly value: Buffer;
}

type Bytes = Buffer | null | undefined;

export function timesOf(written: Bytes, ttl: Bytes): Times {
  // A cell in its last second must not become one that lives for ever.
  return { written: written?.readBigInt64BE(), ttl: ttl ? Math.max(1, ttl.readInt32BE()) : 0 };
}

/** A collection or a user type that is not frozen, as the updates that give each element its times again. */
export function piecesOf(column: Column, value: Buffer, written: Bytes, ttls: Bytes): Piece[] {
  const name = identifier(column.name);
  const [stamps, lives] = [written, ttls].map((list) => (list ? itemsOf(list, 4) : []));
  const timesAt = (index: number): Times => timesOf(stamps?.[index], lives?.[index]);
  const shape = cellsOf(column);
  if (shape === 'fields') {
    return itemsOf(value, 0).flatMap((item, index) => {
      const assignment = `${name}.${identifier(column.fields?.[index] ?? '')} = ?`;
      return item ? [{ assignment, value: item, ...timesAt(index) }] : [];
    });
  }

  const width = shape === 'map' ? 2 : 1;
  const items = itemsOf(value, 4) as Buffer[];
  const runs: { times: Times; items: Buffer[] }[] = [];
  for (let index = 0; index * width < items.length; index++) {
    // A list that is sent again with the same write time would hold its elements twice.
    const times = shape === 'list' ? { ttl: timesAt(index).ttl } : timesAt(index);
    const last = runs.at(-1)?.times;
    if (!last || last.written !== times.written || last.ttl !== times.ttl) runs.push({ times, items: [] });
    runs.at(-1)?.items.push(...items.slice(index * width, (index + 1) * width));
  }
  return runs.map(({ times, items }, index) => ({
    assignment: shape === 'list' && index === 0 ? `${name} = ?` : `${name} = ${name} + ?`,
    value: Buffer.concat([int32(items.length / width), ...items.flatMap((item) => [int32(item.length), item])]),
    ...times,
  }));
}

/** Each has its length before it, which is negative for a null. */
function itemsOf(bytes: Buffer, start: number): (Buffer | null)[] {
  const items: (Buffer | null)[] = [];
  for (let at = start; at < bytes.length; ) {
    const length = bytes.readInt32BE(at);
    items.push(length < 0 ? null : bytes.subarray(at + 4, at + 4 + length));
    at += 4 + Math.max(0, length);
  }
  return items;
}

function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}
