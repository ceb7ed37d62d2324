import type { types } from 'cassandra-driver';
import { identifier } from '../../duck/quote.ts';
import type { Split } from '../connector.ts';
import { cutEvenly, type Span, type Stretch } from '../even-cuts.ts';
import { isPassing } from './failures.ts';
import { cuttingColumns, type RowPlace, tokenOf } from './row-places.ts';
import type { Patience, Session } from './session.ts';
import type { CqlTable } from './table.ts';
import { murmurRing, type TokenRange, wholeRing } from './token-ranges.ts';

/** How far the keys of one arc of the ring have been counted. */
interface Walk {
  readonly range: TokenRange;
  readonly stretches: Stretch<RowPlace>[];
  /** Of the last key. */
  token: bigint;
  rows: number;
  state?: string;
  isDone: boolean;
}

const arcs = 64;
const arcsAtOnce = 8;
const [firstPageRows, pageRows] = [250, 2500];
/** Of a page's rows, this many are remembered as places to cut at. */
const marksOfPage = 250;

/**
 * Cuts a table into spans with about as many rows each, which are the splits' `detail`. Hashing spreads partitions
 * evenly but not their rows, so it counts keys all around the ring, up to `mostKeys`, and takes the rest to be alike.
 */
export async function splitTable(
  session: Session,
  table: CqlTable | undefined,
  count: number,
  patience: Patience,
  mostKeys = 500_000,
): Promise<Split[]> {
  const cut = async (from: CqlTable, withinPartitions: boolean) =>
    cutEvenly(stretchesOf(await walkRing(session, from, withinPartitions, patience, mostKeys)), count);
  const ring = await session.run(async ({ client }) => murmurRing(client), patience);
  const parts = table && ring && count > 1 ? await cut(table, await canSlice(session, table, patience)) : [];
  const name = `table ${session.location.table}`;
  if (parts.length < 2) return [{ share: 1, label: name, detail: {} }];
  return parts.map(({ span, share }) => ({ share, label: `${name}, ${describe(span)}`, detail: span }));
}

/** A cluster's guardrails can forbid the words that a slice of a partition needs. */
function canSlice(session: Session, table: CqlTable, patience: Patience): Promise<boolean> {
  const query = `select ${tokenOf(table)} from ${table.quoted} limit 1 allow filtering`;
  const refused = (error: unknown) => (isPassing(error) ? Promise.reject(error) : false);
  return session.run(({ client }) => client.execute(query).then(() => true, refused), patience);
}

async function walkRing(
  session: Session,
  table: CqlTable,
  withinPartitions: boolean,
  patience: Patience,
  mostKeys: number,
): Promise<Walk[]> {
  const token = tokenOf(table);
  const columns = withinPartitions ? cuttingColumns(table) : [];
  const selection = [token, ...columns.map(({ name, type }) => asBytes(identifier(name), type.kind))];
  const query = `select ${selection.map((item, at) => `${item} as c${at}`).join(', ')} from ${table.quoted}
    where ${token} > ? and ${token} <= ?`;
  const edge = (arc: number) => wholeRing.start + ((wholeRing.end - wholeRing.start) * BigInt(arc)) / BigInt(arcs);
  const walks = Array.from({ length: arcs }, (_, arc): Walk => {
    return { range: { start: edge(arc), end: edge(arc + 1) }, stretches: [], token: edge(arc), rows: 0, isDone: false };
  });
  const advance = async (walk: Walk): Promise<void> => {
    const options = { prepare: true, fetchSize: walk.state ? pageRows : firstPageRows, pageState: walk.state };
    const bounds = [walk.range.start, walk.range.end];
    const page = await session.run(({ client }) => client.execute(query, bounds, options), patience);
    addPage(walk, page.rows, columns.length);
    [walk.state, walk.isDone] = [page.pageState, !page.pageState];
  };
  const hasRoom = () => walks.reduce((sum, { rows }) => sum + rows, 0) < mostKeys;
  // In whole rounds, so that no arc is known better than another that is as full.
  for (let open = walks; open.length > 0 && hasRoom(); open = open.filter(({ isDone }) => !isDone)) {
    for (let at = 0; at < open.length; at += arcsAtOnce)
      await Promise.all(open.slice(at, at + arcsAtOnce).map(advance));
  }
  return walks;
}

function asBytes(column: string, kind: string): string {
  return kind === 'blob' ? column : `${kind}AsBlob(${column})`;
}

function addPage(walk: Walk, rows: readonly types.Row[], columns: number): void {
  const stride = Math.ceil(rows.length / marksOfPage);
  for (let at = 0; at < rows.length; at += stride) {
    const row = rows[at] as types.Row;
    const isInside = columns > 0 && row.c0 === (rows[at - 1]?.c0 ?? walk.token);
    const clustering = Array.from({ length: columns }, (_, column) => row[`c${column + 1}`]?.toString('hex') ?? '');
    const place: RowPlace = { token: String(row.c0), ...(isInside && { clustering }) };
    walk.stretches.push({ rows: Math.min(stride, rows.length - at), boundAt: () => place });
  }
  walk.rows += rows.length;
  walk.token = rows.at(-1)?.c0 ?? walk.token;
}

/** What was not counted is as full as the median arc, which a few large partitions do not move. */
function stretchesOf(walks: readonly Walk[]): Stretch<RowPlace>[] {
  const densities = walks.map(
    ({ range, token, rows, isDone }) => rows / Number((isDone ? range.end : token) - range.start + 1n),
  );
  const density = densities.sort((a, b) => a - b)[walks.length >> 1] ?? 0;
  return walks.flatMap(({ range, token, stretches, isDone }) => {
    const width = range.end - token;
    if (isDone || width === 0n) return stretches;
    const boundAt = (fraction: number): RowPlace => ({
      token: String(token + 1n + ((width - 1n) * BigInt(Math.floor(fraction * 2 ** 32))) / 2n ** 32n),
    });
    return [...stretches, { rows: density * Number(width), boundAt }];
  });
}

function describe({ from, to }: Span<RowPlace>): string {
  const place = ({ token, clustering }: RowPlace) => `${clustering ? 'inside ' : ''}token ${token}`;
  return `from ${from ? place(from) : 'its start'} to ${to ? place(to) : 'its end'}`;
}
