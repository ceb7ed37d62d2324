import type { BoundedInput, LoadContext } from './connectors/connector.ts';
import { connectorFor } from './connectors/registry.ts';
import type { Database } from './duck/database.ts';
import { identifier } from './duck/quote.ts';
import type { ColumnList } from './formats/shape.ts';
import type { Input } from './job.ts';
import { noRows, unusedAsNull } from './plan/hidden-columns.ts';
import type { PlannedInput } from './plan/plan.ts';

/** Opens each input once, since standard input cannot be read again after its columns have been inferred. */
export class BoundedInputs {
  readonly #database: Database;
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
    if (opened) await opened.load(shape, table, context);
    else await this.#database.run(`create table ${table} as ${noRows(columns)}`);
    return table;
  }

  /** Loads an input under its own name, for steps to read. */
  async loadNamed(planned: PlannedInput, context: LoadContext): Promise<void> {
    const table = await this.load(planned, context);
    const items = unusedAsNull(planned.columns, planned.shape.used).join(', ');
    await this.#database.run(`create view ${identifier(planned.name)} as select ${items} from ${table}`);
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
