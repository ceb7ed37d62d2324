import type { DeadLetter } from '../../dead-letter.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { CauseTally } from '../../formats/causes.ts';
import { typeSql } from '../../formats/column-types.ts';
import { type RawRows, type Rejection, RowConverter } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { LoadContext } from '../connector.ts';

const lettersAtOnce = 5000;
const hopelessRows = 100_000;

/** What a load has seen, as JSON. */
export interface LoadTally {
  readonly rows: number;
  readonly rejected: number;
  readonly causes: CauseTally['kinds'];
}

/** Holds the parts of an input to maxRejected together. `countAll` is for where the server has left rows out. */
export async function judgeTallies(
  tallies: readonly LoadTally[],
  { name, maxRejected }: Shape,
  place: string,
  countAll?: () => Promise<number>,
): Promise<void> {
  const causes = new CauseTally();
  for (const { example, count } of tallies.flatMap((tally) => tally.causes)) causes.add(example, count);
  causes.total = tallies.reduce((sum, { rejected }) => sum + rejected, 0);
  let rows = tallies.reduce((sum, tally) => sum + tally.rows, 0);
  if (countAll && causes.total / rows > maxRejected) rows = Math.max(rows, await countAll());
  if (causes.total / rows > maxRejected) throw causes.tooMany(`${name} (${place})`, `its ${rows} rows`, maxRejected);
}

/** Fills an input's table from a database, and holds the rows to the shape's types, checks and maxRejected. */
export class TableLoad {
  readonly #shape: Shape;
  readonly #table: string;
  readonly #context: LoadContext;
  readonly #place: string;
  readonly #converter: RowConverter;
  readonly #causes = new CauseTally();
  #rows = 0;
  /** Bad rows at the start of an input mean wrong columns. At the start of a later split they may be all that there are. */
  isFirst = true;

  private constructor(shape: Shape, table: string, context: LoadContext, place: string) {
    this.#shape = shape;
    this.#table = table;
    this.#context = context;
    this.#place = `${shape.name} (${place})`;
    this.#converter = new RowConverter(shape);
  }

  /** Creates the table, empty. `place` is for messages, as in "collection blog.posts". */
  static async begin(shape: Shape, table: string, context: LoadContext, place: string): Promise<TableLoad> {
    const used = shape.columns.filter(({ name }) => shape.used.includes(name));
    const columns = used.map(({ name, type }) => `${identifier(name)} ${typeSql(type)}`).join(', ');
    await context.database.run(`create or replace table ${table} (${columns || '__weir_none boolean'})`);
    return new TableLoad(shape, table, context, place);
  }

  /** Adds the good ones of `count` rows, and returns the others. */
  async insert(raw: RawRows, count: number): Promise<Rejection[]> {
    const { database } = this.#context;
    const good = this.#converter.good(raw, identifiers(this.#shape.used) || 'null');
    const kept = await database.run(`insert into ${this.#table} ${good}`);
    return kept === count ? [] : this.#converter.rejections(database, raw);
  }

  /** Takes note of the next `rows`, of which some were rejected. */
  async account(rows: number, letters: readonly DeadLetter[]): Promise<void> {
    for (let start = 0; start < letters.length; start += lettersAtOnce) {
      await this.#context.reject(letters.slice(start, start + lettersAtOnce));
    }
    for (const { cause } of letters) this.#causes.add(cause);
    this.#rows += rows;
    if (rows > 0) this.#context.progress(rows);
    this.#context.signal.throwIfAborted();
    if (this.isFirst && this.#rows >= hopelessRows && this.#causes.total === this.#rows) this.enforceLimit('its first');
  }

  get tally(): LoadTally {
    return { rows: this.#rows, rejected: this.#causes.total, causes: this.#causes.kinds };
  }

  enforceLimit(which = 'its'): void {
    if (this.#causes.total / this.#rows > this.#shape.maxRejected) {
      throw this.#causes.tooMany(this.#place, `${which} ${this.#rows} rows`, this.#shape.maxRejected);
    }
  }
}
