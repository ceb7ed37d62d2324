import type { BoundedInput, LoadContext, Scan, Split } from './connectors/connector.ts';
import { connectorFor } from './connectors/registry.ts';
import type { DeadLetter } from './dead-letter.ts';
import type { Database } from './duck/database.ts';
import { identifier } from './duck/quote.ts';
import type { ColumnList } from './formats/shape.ts';
import type { Input } from './job.ts';
import { noRows, unusedAsNull } from './plan/hidden-columns.ts';
import type { PlannedInput } from './plan/plan.ts';

export type Originals = Map<number, Pick<DeadLetter, 'origin' | 'raw'>>;

/** Opens each input once, since standard input cannot be read again after its columns have been inferred. */
export class BoundedInputs {
  readonly #database: Database;
  readonly #tables = new Map<PlannedInput, string>();
  readonly #open = new Map<Input, BoundedInput>();
  readonly #standIns = new Map<string, (rows: readonly number[]) => Promise<Originals>>();

  constructor(database: Database) {
    this.#database = database;
  }

  async inferColumns(input: Input): Promise<ColumnList | undefined> {
    return (await this.#get(input))?.inferColumns(this.#database);
  }

  /** Returns a new table with the columns in use. */
  async load(planned: PlannedInput, context: LoadContext, split?: Split): Promise<string> {
    return (await this.#load(planned, context, split)).table;
  }

  /**
   * Loads an input under its own name, for steps to read. Rows loaded before are replaced only once that has worked.
   * For a split, it gives the tally that `judgeSplits` takes.
   */
  async loadNamed(planned: PlannedInput, context: LoadContext, split?: Split): Promise<unknown> {
    const { table, tally } = await this.#load(planned, context, split);
    await this.name(planned, table);
    return tally;
  }

  /** Lets steps read a table with an input's used columns under the input's name. */
  async name(planned: PlannedInput, table: string): Promise<void> {
    const items = unusedAsNull(planned.columns, planned.shape.used).join(', ');
    await this.#database.run(`create or replace view ${identifier(planned.name)} as select ${items} from ${table}`);
    const replaced = this.#tables.get(planned);
    this.#tables.set(planned, table);
    if (replaced) await this.#database.run(`drop table ${replaced}`);
  }

  /** Nothing, for an input that has to be loaded. */
  async scan({ input, shape }: PlannedInput, context: LoadContext): Promise<Scan | undefined> {
    return (await this.#get(input))?.scan?.(shape, context);
  }

  /** Nothing, for an input that can only be read whole. */
  async split({ input, shape }: PlannedInput, count: number, context: LoadContext): Promise<Split[] | undefined> {
    return (await this.#get(input))?.split?.(shape, count, context);
  }

  async judgeSplits({ input, shape }: PlannedInput, tallies: readonly unknown[], context: LoadContext): Promise<void> {
    await (await this.#get(input))?.judgeSplits?.(tallies, shape, context);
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

  /** For an input that other processes have loaded. */
  standIn(name: string, originals: (rows: readonly number[]) => Promise<Originals>): void {
    this.#standIns.set(name, originals);
  }

  /** Nothing, unless the name is that of an input. */
  async originalsOf(name: string, rows: readonly number[]): Promise<Originals | undefined> {
    const loaded = [...this.#tables.keys()].find((input) => input.name === name);
    return loaded ? this.originals(loaded, rows) : this.#standIns.get(name)?.(rows);
  }

  async versionOf(input: Input): Promise<string | undefined> {
    return input.location ? (await this.#get(input))?.version?.() : 'absent';
  }

  async originals({ input, shape }: PlannedInput, rows: readonly number[]): Promise<Originals> {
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

  async #load(
    { input, shape, columns }: PlannedInput,
    context: LoadContext,
    split?: Split,
  ): Promise<{ table: string; tally?: unknown }> {
    const table = this.#database.uniqueName('input');
    const opened = await this.#get(input);
    try {
      if (split && opened?.loadSplit) return { table, tally: await opened.loadSplit(split, shape, table, context) };
      if (split) throw new TypeError(`${input.name} can no longer be read in splits.`);
      if (opened) await opened.load(shape, table, context);
      else await this.#database.run(`create table ${table} as ${noRows(columns)}`);
    } catch (error) {
      await this.#database.run(`drop table if exists ${table}`);
      throw error;
    }
    return { table };
  }

  async #get(input: Input): Promise<BoundedInput | undefined> {
    if (!input.location) return undefined;
    const opened = this.#open.get(input) ?? (await (await connectorFor(input.location)).input(input));
    this.#open.set(input, opened);
    return opened;
  }
}
