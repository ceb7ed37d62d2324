import { setTimeout as delay } from 'node:timers/promises';
import { type DeadLetter, rowIdOf } from './dead-letter.ts';
import { identifier, identifiers } from './duck/quote.ts';
import { JobError } from './errors.ts';
import { noRows, unusedAsNull } from './plan/hidden-columns.ts';
import type { LookUp, PlannedInput } from './plan/plan.ts';
import type { RunContext } from './run-context.ts';

/** Adds the result of a look-up's query to a table that has its columns. */
export type FindKeys = (lookUp: LookUp, into: string) => Promise<unknown>;

const firstRetryMs = 100;
const slowestRetryMs = 5000;
const rejectionsRemembered = 10_000;

/** Tables with `lookup: live`. Under its name, each holds the rows that the next query can match, and no others. */
export class LiveTables {
  readonly #context: RunContext;
  readonly #tables = new Map<PlannedInput, string>();
  readonly #answered = new Set<PlannedInput>();
  readonly #rejected = new Set<string>();

  constructor(context: RunContext) {
    this.#context = context;
  }

  async declare(planned: PlannedInput): Promise<void> {
    const { database } = this.#context;
    const table = this.#tables.get(planned) ?? database.uniqueName('live');
    this.#tables.set(planned, table);
    const items = unusedAsNull(planned.columns, planned.shape.used).join(', ');
    await database.run(
      `${this.#emptied(planned)}; create or replace view ${identifier(planned.name)} as select ${items} from ${table}`,
    );
  }

  async fetch(lookUps: readonly LookUp[], findKeys: FindKeys): Promise<void> {
    if (lookUps.length === 0) return;
    const { database } = this.#context;
    const asked: (LookUp & { keys: string })[] = [];
    const fetched = database.uniqueName('fetched');
    try {
      await database.run([...new Set(lookUps.map(({ table }) => this.#emptied(table)))].join('; '));
      for (const lookUp of lookUps) {
        const { table, columns, inList } = lookUp;
        const keys = database.uniqueName('keys');
        // A row that two places in a query ask for is still one row of the table.
        const known = asked
          .filter((earlier) => earlier.table === table)
          .map((earlier) => `anti join ${earlier.keys} using (${identifiers(earlier.columns)})`);
        asked.push({ ...lookUp, keys });
        const types = columns.flatMap((name) => table.columns.filter((column) => column.name === name));
        const keyTypes = inList ? types.map((column) => ({ ...column, type: inList.type })) : types;
        await database.run(`create table ${keys} as ${noRows(keyTypes)}`);
        await findKeys(lookUp, keys);
        if ((await database.read(`select 1 from ${keys} limit 1`)).currentRowCount === 0) continue;
        await this.#patiently(table, () =>
          this.#ask(table, { columns, inList, query: `select distinct * from ${keys}` }, fetched),
        );
        // A table that is asked by a list is asked in one place alone.
        const fresh = inList ? '' : `semi join ${keys} using (${identifiers(columns)}) ${known.join(' ')}`;
        await database.run(`insert into ${this.#tables.get(table)} by name select * from ${fetched} ${fresh}`);
      }
    } finally {
      await database.run(
        [fetched, ...asked.map(({ keys }) => keys)].map((name) => `drop table if exists ${name}`).join('; '),
      );
    }
  }

  #emptied(planned: PlannedInput): string {
    const used = planned.columns.filter(({ name }) => planned.shape.used.includes(name));
    return `create or replace table ${this.#tables.get(planned)} as ${noRows(used)}`;
  }

  async #ask(
    planned: PlannedInput,
    keys: Pick<LookUp, 'columns' | 'inList'> & { query: string },
    into: string,
  ): Promise<void> {
    const { database, inputs } = this.#context;
    const loading = this.#context.loading('table');
    await database.run(`drop table if exists ${into}`);
    const reject = (letters: readonly DeadLetter[]) => loading.reject(letters.filter((one) => this.#isNews(one)));
    // A few rows say nothing about the share of the table that is bad.
    await inputs.lookUp({ ...planned, shape: { ...planned.shape, maxRejected: 1 } }, keys, into, {
      ...loading,
      reject,
    });
  }

  /** A bad row with a common key comes with every batch. */
  #isNews(letter: DeadLetter): boolean {
    const id = rowIdOf(letter);
    if (this.#rejected.has(id)) return false;
    if (this.#rejected.size === rejectionsRemembered) this.#rejected.clear();
    this.#rejected.add(id);
    return true;
  }

  /** A worker with a home does its own waiting, outside its transaction, and then takes the batch again. */
  async #patiently(planned: PlannedInput, ask: () => Promise<void>): Promise<void> {
    const { job, options } = this.#context;
    for (let waitMs = firstRetryMs; ; waitMs = Math.min(slowestRetryMs, waitMs * 2)) {
      try {
        await ask();
        this.#answered.add(planned);
        if (waitMs > firstRetryMs) this.#context.report({ phase: 'running', message: undefined });
        return;
      } catch (error) {
        const mayPass = error instanceof JobError && !error.permanent && !options.signal.aborted;
        const waitsHere = !(job.kind === 'stream' && job.home) && (options.patient || this.#answered.has(planned));
        if (!mayPass || !waitsHere) throw error;
        this.#context.report({ phase: 'waiting', message: error.message });
        await delay(waitMs, undefined, { signal: options.signal }).catch(() => this.#context.throwIfStopped());
      }
    }
  }
}
