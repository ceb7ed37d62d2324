import type { QueryOptions } from 'cassandra-driver';
import { identifier } from '../../duck/quote.ts';
import type { Span } from '../even-cuts.ts';
import { type Carried, carrierOf } from './carrier.ts';
import type { CqlColumn } from './cql-types.ts';
import { nextPageRows } from './page-size.ts';
import { type PartitionSlice, piecesOf, type RowPlace, tokenOf } from './row-places.ts';
import type { Patience, Session } from './session.ts';
import type { CqlTable } from './table.ts';
import { murmurRing, RangeCutter, type TokenRange } from './token-ranges.ts';

export interface ScanPage {
  readonly rows: number;
  /** One line of JSON: for each column a list of its carried values, under `aliasOf` its place. */
  readonly json: Buffer;
  /** Where the next page begins, if there is one. */
  readonly state?: string;
}

interface Request {
  readonly where: string;
  readonly params: unknown[];
  readonly routingKey?: QueryOptions['routingKey'];
  /** Told how many rows it gave in all. */
  done?(rows: number): void;
}

const rangesInFlight = 8;
const keysInFlight = 64;

/** Reads some columns of a table in pages. A page that fails is asked for again, so a restart neither loses nor repeats a row. */
export class Scan {
  readonly #session: Session;
  readonly #table: CqlTable;
  readonly #columns: readonly CqlColumn[];
  readonly #patience: Patience;
  #pageRows = 200;

  constructor(session: Session, table: CqlTable, columns: readonly CqlColumn[], patience: Patience) {
    this.#session = session;
    this.#table = table;
    this.#columns = columns;
    this.#patience = patience;
  }

  /** The rows of a span, in the order of their tokens, which is the same in every run. */
  async *within(span: Span<RowPlace>): AsyncIterable<ScanPage> {
    const client = await this.#session.run(async (connected) => connected.client, this.#patience);
    const ring = murmurRing(client);
    if (!ring) {
      yield* this.#inOrder([{ where: '', params: [] }], 1);
      return;
    }
    const { head, tokens, tail } = piecesOf(this.#table, span);
    const cutter = new RangeCutter(ring, tokens);
    const token = tokenOf(this.#table);
    const routeTo = (owned: bigint) => client.metadata.newToken(String(owned)) as unknown as Buffer;
    const routed = (slice: PartitionSlice): Request => ({ ...slice, routingKey: routeTo(slice.token) });
    const requestFor = (range: TokenRange): Request => ({
      where: `where ${token} > ? and ${token} <= ?`,
      params: [range.start, range.end],
      routingKey: routeTo(range.end),
      done: (rows) => cutter.record(range, rows),
    });
    const nextRange = (): TokenRange | undefined => cutter.next(Math.ceil(this.#pageRows * 0.85));
    function* requests(): Iterable<Request> {
      yield* head.map(routed);
      for (let range = nextRange(); range; range = nextRange()) yield requestFor(range);
      yield* tail.map(routed);
    }
    yield* this.#inOrder(requests(), rangesInFlight);
  }

  /** The rows whose primary key begins with one of `keys`, which all have one length. */
  byKeys(keys: readonly unknown[][]): AsyncIterable<ScanPage> {
    const columns = this.#table.primaryKey.slice(0, keys[0]?.length);
    const where = `where ${columns.map(({ name }) => `${identifier(name)} = ?`).join(' and ')}`;
    return this.#inOrder(
      keys.map((params) => ({ where, params })),
      keysInFlight,
    );
  }

  /** For each column, its values in the first rows. */
  async sample(rows: number): Promise<Carried[][]> {
    this.#pageRows = rows;
    return valuesOf(await this.#fetch({ where: `limit ${rows}`, params: [] }));
  }

  async *#inOrder(requests: Iterable<Request>, most: number): AsyncIterable<ScanPage> {
    const waiting = requests[Symbol.iterator]();
    const begun: { request: Request; first: Promise<ScanPage> }[] = [];
    const beginMore = (): void => {
      while (begun.length < most) {
        const { done, value: request } = waiting.next();
        if (done) return;
        begun.push({ request, first: this.#fetch(request) });
      }
    };
    for (beginMore(); begun[0]; beginMore()) {
      const { request, first } = begun[0];
      let rows = 0;
      for (let coming: Promise<ScanPage> | undefined = first; coming; ) {
        const page: ScanPage = await coming;
        coming = page.state ? this.#fetch(request, page.state) : undefined;
        rows += page.rows;
        yield page;
      }
      request.done?.(rows);
      begun.shift();
    }
  }

  #fetch({ where, params, routingKey }: Request, pageState?: string): Promise<ScanPage> {
    const columns = this.#columns.map(({ name, type }, at) => ({ name, alias: aliasOf(at), ...carrierOf(type) }));
    const selection = columns.map(({ name, alias }) => `${identifier(name)} as ${alias}`).join(', ');
    const query = `select ${selection} from ${this.#table.quoted} ${where}`;
    const options = { prepare: true, fetchSize: this.#pageRows, pageState, routingKey };
    const page = this.#session
      .run(({ client }) => client.execute(query, params, options), this.#patience)
      .then(({ rows, pageState: state }) => {
        // Bytes wait for their turn at no cost to the garbage collector, where rows would not.
        const lists = columns.map(({ alias, carry }) => [alias, rows.map((row) => carry(row[alias]))]);
        const json = Buffer.from(JSON.stringify(Object.fromEntries(lists)));
        if (rows.length > 0) this.#pageRows = nextPageRows(rows.length, json.length);
        return { rows: rows.length, json, state };
      });
    // It may fail before its turn, or after the reader has given up.
    page.catch(() => {});
    return page;
  }
}

/** The driver makes each column's name a property of a row, where "get" or "__proto__" would do harm. */
export function aliasOf(position: number): string {
  return `c${position}`;
}

/** For each column, its values. */
export function valuesOf({ json }: ScanPage): Carried[][] {
  return Object.values(JSON.parse(json.toString()));
}
