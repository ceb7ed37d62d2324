import type { BoundedInput, LoadContext } from './connectors/connector.ts';
import { connectorFor } from './connectors/registry.ts';
import type { DeadLetter } from './dead-letter.ts';
import type { Database } from './duck/database.ts';
import { identifier } from './duck/quote.ts';
import type { ColumnList } from './formats/shape.ts';
import type { Input } from './job.ts';
import { noRows, unusedAsNull } from './plan/hidden-columns.ts';
import type { PlannedInput } from './plan/plan.ts';

/** Opens each input once, since standard input cannot be read again after its columns have been inferred. */
export class BoundedInputs {
  readonly #database: Database;
  readonly #tables = new Map<PlannedInput, string>();
  readonly #open = new Map<Input, BoundedInput>();

  constructor(database: Database) {
    this.#database = database;
  }

  async inferColumns(input: Input): Promise<ColumnList | undefined> {
    return (await this.#get(input))?.inferColumns(this.#database);
  }

  /** Returns a new table with the columns in use. */
  async load({ input, shape, columns }: PlannedInput, context: LoadContext): Promise<string> {
    const table = this.#database.uniqueName('input');
    const opened = await this.#get(input);
    try {
      if (opened) await opened.load(shape, table, context);
      else await this.#database.run(`create table ${table} as ${noRows(columns)}`);
    } catch (error) {
      await this.#database.run(`drop table if exists ${table}`);
      throw error;
    }
    return table;
  }

  /** Loads an input under its own name, for steps to read. Rows loaded before are replaced only once that has worked. */
  async loadNamed(planned: PlannedInput, context: LoadContext): Promise<void> {
    const table = await this.load(planned, context);
    const items = unusedAsNull(planned.columns, planned.shape.used).join(', ');
    await this.#database.run(`create or replace view ${identifier(planned.name)} as select ${items} from ${table}`);
    const replaced = this.#tables.get(planned);
    this.#tables.set(planned, table);
    if (replaced) await this.#database.run(`drop table ${replaced}`);
  }

  /** Creates `table` with the rows that have some keys. */
  async lookUp(
    { input, shape }: PlannedInput,
    keys: Parameters<NonNullable<BoundedInput['lookUp']>>[0],
    table: string,
    context: LoadContext,
  ): Promise<void> {
    const opened = await this.#get(input);
    if (!opened?.lookUp) throw new TypeError(`${input.name} cannot be asked by key.`);
    await opened.lookUp(keys, shape, table, context);
  }

  /** The input that `loadNamed` has loaded under a name. */
  named(name: string): PlannedInput | undefined {
    return [...this.#tables.keys()].find((input) => input.name === name);
  }

  async versionOf(input: Input): Promise<string | undefined> {
    return input.location ? (await this.#get(input))?.version?.() : 'absent';
  }

  async originals(
    { input, shape }: PlannedInput,
    rows: readonly number[],
  ): Promise<Map<number, Pick<DeadLetter, 'origin' | 'raw'>>> {
    return (await (await this.#get(input))?.originals?.(shape, rows, this.#database)) ?? new Map();
  }

  /** The next use looks for the input's files anew. */
  async reopen(input: Input): Promise<void> {
    if (input.location?.kind === 'standard') return;
    await this.#open.get(input)?.close();
    this.#open.delete(input);
  }

  async close(): Promise<void> {
    for (const input of this.#open.values()) await input.close();
    this.#open.clear();
  }

  async #get(input: Input): Promise<BoundedInput | undefined> {
    if (!input.location) return undefined;
    const opened = this.#open.get(input) ?? (await (await connectorFor(input.location)).input(input));
    this.#open.set(input, opened);
    return opened;
  }
}
