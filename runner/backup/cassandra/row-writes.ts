import { types } from 'cassandra-driver';
import { identifier, identifiers } from '../../duck/quote.ts';
import type { Row } from '../archive.ts';
import { piecesOf, type Times, timesOf } from './cells.ts';
import { type Column, cellsOf, isKey, quoted, type Table } from './table.ts';

export interface Cell {
  readonly column: Column;
  readonly value: Buffer | null;
  readonly written?: Buffer | null;
  readonly ttl?: Buffer | null;
}

/** A CQL row, or the static columns of its partition. */
export interface Unit {
  readonly key: readonly Cell[];
  readonly cells: readonly Cell[];
  readonly isStatic: boolean;
}

export interface Write {
  readonly query: string;
  readonly params: unknown[];
  /** In seconds, and 0 for none. Without it, the table's default. */
  readonly ttl?: number;
}

/** A partition that has only static values is listed as a row whose clustering columns are null. */
export function unitsOf({ columns }: Table, row: Row): { statics?: Unit; own?: Unit } {
  let slot = 0;
  const take = () => row[slot++] ?? null;
  const all: Cell[] = columns.map((column) => ({
    column,
    value: take(),
    ...(column.timed && { written: take(), ttl: take() }),
  }));
  const ofKind = (kind: Column['kind']) => all.filter(({ column }) => column.kind === kind);
  const key = all.filter(({ column }) => isKey(column));
  const statics = ofKind('static');
  return {
    statics: statics.some(({ value }) => value)
      ? { key: ofKind('partition_key'), cells: statics, isStatic: true }
      : undefined,
    own: key.every(({ value }) => value) ? { key, cells: ofKind('regular'), isStatic: false } : undefined,
  };
}

export function whereOf({ key }: Unit): string {
  return `where ${key.map(({ column }) => `${identifier(column.name)} = ?`).join(' and ')}`;
}

/** What gives each cell its value, write time and time to live. They go in order, and can be repeated from the first. */
export function writesOf(table: Table, unit: Unit): Write[] {
  const key = unit.key.map(({ value }) => value);
  const plain = unit.cells.filter(({ column }) => cellsOf(column) === 'one');
  const pieces = unit.cells.flatMap(({ column, value, written, ttl }) =>
    value && cellsOf(column) !== 'one' ? piecesOf(column, value, written, ttl) : [],
  );
  const using = ({ written, ttl }: Partial<Times>) => [written ?? types.unset, ttl ?? types.unset];

  const groups = new Map<string, { times: Partial<Times>; values: unknown[] }>();
  for (const [index, { value, written, ttl }] of plain.entries()) {
    if (!value) continue;
    const times = timesOf(written, ttl);
    const group = groups.get(`${times.written} ${times.ttl}`) ?? { times, values: plain.map(() => types.unset) };
    group.values[index] = value;
    groups.set(`${times.written} ${times.ttl}`, group);
  }
  // Only an insert makes a row exist by itself. CQL does not tell the times of that, so they follow its cells'.
  if (groups.size === 0 && !unit.isStatic) {
    groups.set('', { times: pieces[0] ?? {}, values: plain.map(() => types.unset) });
  }

  const names = [...unit.key, ...plain].map(({ column }) => column.name);
  const insert = `insert into ${quoted(table)} (${identifiers(names)}) values (${names.map(() => '?')}) using timestamp ? and ttl ?`;
  return [
    ...[...groups.values()].map(({ times, values }) => ({
      query: insert,
      params: [...key, ...values, ...using(times)],
      ttl: times.ttl,
    })),
    ...pieces.map((piece) => ({
      query: `update ${quoted(table)} using timestamp ? and ttl ? set ${piece.assignment} ${whereOf(unit)}`,
      params: [...using(piece), piece.value, ...key],
      ttl: piece.ttl,
    })),
  ];
}
