import { identifier, identifiers } from '../../duck/quote.ts';
import type { Span } from '../even-cuts.ts';
import type { CqlColumn } from './cql-types.ts';
import type { CqlTable } from './table.ts';
import { type TokenRange, wholeRing } from './token-ranges.ts';

/** A place in the order of a scan, as JSON. */
export interface RowPlace {
  readonly token: string;
  /** Inside a partition: the bytes of its first `cuttingColumns`, in hexadecimal. Otherwise it is the partition's start. */
  readonly clustering?: readonly string[];
}

/** A `where` clause about one partition. */
export interface PartitionSlice {
  readonly token: bigint;
  readonly where: string;
  readonly params: unknown[];
}

const composedKinds = ['list', 'set', 'map', 'tuple', 'udt', 'vector'];

export function tokenOf({ partitionKey }: CqlTable): string {
  return `token(${identifiers(partitionKey.map(({ name }) => name))})`;
}

/** The first clustering columns, for as long as they have simple types and one direction: their tuples are in the order of a scan. */
export function cuttingColumns({ primaryKey, partitionKey, descending }: CqlTable): CqlColumn[] {
  const columns = primaryKey.slice(partitionKey.length);
  const end = columns.findIndex(
    ({ type }, at) => composedKinds.includes(type.kind) || descending[at] !== descending[0],
  );
  return end < 0 ? columns : columns.slice(0, end);
}

/** A span is the end of a partition, then whole partitions, then the beginning of one. It may lack any of them. */
export function piecesOf(
  table: CqlTable,
  { from, to }: Span<RowPlace>,
): { head: PartitionSlice[]; tokens: TokenRange; tail: PartitionSlice[] } {
  const start = from ? BigInt(from.token) - (from.clustering ? 0n : 1n) : wholeRing.start;
  const end = to ? BigInt(to.token) - 1n : wholeRing.end;
  const isInOne = from?.clustering && from.token === to?.token;
  return {
    head: from?.clustering ? [sliceOf(table, start, from.clustering, isInOne ? to.clustering : undefined)] : [],
    tokens: { start, end },
    tail: to?.clustering && !isInOne ? [sliceOf(table, end + 1n, undefined, to.clustering)] : [],
  };
}

function sliceOf(table: CqlTable, token: bigint, from?: readonly string[], to?: readonly string[]): PartitionSlice {
  const columns = cuttingColumns(table);
  const [names, marks] = [columns.map(({ name }) => identifier(name)).join(', '), columns.map(() => '?').join(', ')];
  const [onwards, before] = table.descending[0] ? ['<=', '>'] : ['>=', '<'];
  const tests = [
    `${tokenOf(table)} >= ? and ${tokenOf(table)} <= ?`,
    ...(from ? [`(${names}) ${onwards} (${marks})`] : []),
    ...(to ? [`(${names}) ${before} (${marks})`] : []),
  ];
  // The driver sends a buffer as it is, whatever the column's type.
  const values = [...(from ?? []), ...(to ?? [])].map((hex) => Buffer.from(hex, 'hex'));
  // The server seeks to the slice. It asks for these words only because the partition is named by its token.
  return { token, where: `where ${tests.join(' and ')} allow filtering`, params: [token, token, ...values] };
}
