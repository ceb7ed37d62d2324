import type { DeadLetter } from '../../dead-letter.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { CauseTally } from '../../formats/causes.ts';
import { typeSql } from '../../formats/column-types.ts';
import { type RawRows, type Rejection, RowConverter } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { LoadContext } from '../connector.ts';

const lettersAtOnce = 5000;
const hopelessRows = 100_000;

/** Fills an input's table from a database, and holds the rows to the shape's types, checks and maxRejected. */
export class TableLoad {
  readonly #shape: Shape;
  readonly #table: string;
  readonly #context: LoadContext;
  readonly #place: string;
  readonly #converter: RowConverter;
  readonly #causes = new CauseTally();
  #rows = 0;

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
    if (this.#rows >= hopelessRows && this.#causes.total === this.#rows) this.enforceLimit('its first');
  }

  /** Where the server has left rows out, the rejected ones are still a share of all. */
  async countAmong(all: () => Promise<number>): Promise<void> {
    if (this.#causes.total > 0) this.#rows = Math.max(this.#rows, await all());
  }

  enforceLimit(which = 'its'): void {
    if (this.#causes.total / this.#rows > this.#shape.maxRejected) {
      throw this.#causes.tooMany(this.#place, `${which} ${this.#rows} rows`, this.#shape.maxRejected);
    }
  }
}
