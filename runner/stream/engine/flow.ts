import { BalancedPartitioner } from '../../balanced-partitioner.ts';
import type { Database } from '../../duck/database.ts';
import { isValueFault, stepFailure } from '../../duck/faults.ts';
import { appendNumbers, readNumbers } from '../../duck/numbers.ts';
import { identifier } from '../../duck/quote.ts';
import type { RowFailure } from '../../failure-log.ts';
import { Caller } from '../../functions/caller.ts';
import type { LiveTables } from '../../live-tables.ts';
import { rowsOf } from '../../outputs.ts';
import { carriedColumns, carriedNames, namesOf, noRows, withRelations } from '../../plan/hidden-columns.ts';
import type { CallStep, Feed, Flow, RowStep, StreamQuery } from '../../plan/plan.ts';
import { directFeed } from './direct-feeds.ts';
import { exceptRows, runAroundFailures } from './isolate.ts';
import { keysOfRows } from './look-up-keys.ts';
import type { Lane, Outbox } from './outbox.ts';

/** The rows that a stage has just produced. */
export interface MicroBatch {
  /** For each stream's name, a query that gives its columns and the carried ones. */
  readonly relations: ReadonlyMap<string, string>;
  readonly rows: { readonly from: number; readonly to: number };
  readonly lanes: readonly Lane[];
  /** For each receiving stage, the rows that come too late for it. */
  readonly late?: ReadonlyMap<string, readonly number[]>;
  /** The share of rows on which a step may fail. */
  readonly tolerance: number;
}

/** One micro-batch on its way through a flow. */
interface Pass {
  readonly batch: MicroBatch;
  readonly relations: Map<string, string>;
  readonly failures: Map<number, RowFailure>;
  readonly tables: string[];
  readonly liveTables: LiveTables;
}

/** A function's output with the carried columns of the input rows, which `inputs` gives in the order of the call. */
export function calledRows(step: CallStep, returned: string, inputs: string): string {
  const items = [...namesOf(step.columns).map((name) => `__weir_r.${name}`), ...carriedNames];
  return `select ${items.join(', ')} from ${returned} __weir_r join ${inputs} __weir_i on __weir_from = __weir_i.__weir_place`;
}

/** Runs micro-batches through a stage's row-wise steps, shuffles and sinks. */
export class FlowRunner {
  readonly #database: Database;
  readonly #flow: Flow;
  readonly #callers = new Map<CallStep, Caller>();
  readonly #partitioners = new Map<Feed, BalancedPartitioner>();

  private constructor(database: Database, flow: Flow) {
    this.#database = database;
    this.#flow = flow;
  }

  static async create(database: Database, flow: Flow): Promise<FlowRunner> {
    const runner = new FlowRunner(database, flow);
    for (const step of flow.steps)
      if (step.kind === 'call') runner.#callers.set(step, await Caller.create(database, step));
    for (const feed of flow.feeds) {
      if (feed.balance) runner.#partitioners.set(feed, new BalancedPartitioner(feed.balance.tasks, feed.balance));
    }
    return runner;
  }

  /** Returns the rows on which a step failed, in order. */
  async run(batch: MicroBatch, outbox: Outbox): Promise<RowFailure[]> {
    const pass: Pass = {
      batch,
      relations: new Map(batch.relations),
      failures: new Map(),
      tables: [],
      liveTables: outbox.liveTables,
    };
    try {
      const unfed = new Set(this.#flow.feeds);
      for (const step of this.#flow.steps) {
        const feed = step.kind === 'sql' && directFeed(this.#flow, step);
        if (feed && (await this.#feedDirectly(pass, step, feed, outbox))) {
          unfed.delete(feed);
          continue;
        }
        const table =
          step.kind === 'call' ? await this.#call(pass, step) : (await this.#compute(pass, step.name, step)).table;
        pass.relations.set(step.name, `select * from ${table}`);
      }
      for (const feed of unfed) await outbox.shuffle(feed, (into) => this.#feed(pass, feed, into));
      for (const planned of this.#flow.sinks) {
        const relation = pass.relations.get(planned.sink.from) ?? '';
        const columns = planned.columns ?? (await this.#visibleColumns(relation));
        await outbox.write(planned, rowsOf(relation, columns, planned.spans), { relation, lanes: batch.lanes });
      }
    } finally {
      if (pass.tables.length > 0)
        await this.#database.run(pass.tables.map((table) => `drop table if exists ${table}`).join('; '));
    }
    return [...pass.failures.values()].sort((a, b) => a.row - b.row);
  }

  async #compute(
    pass: Pass,
    step: string,
    query: StreamQuery,
    only?: string,
  ): Promise<{ table: string; rows: number }> {
    const table = this.#newTable(pass);
    return { table, rows: await this.#write(pass, step, query, `create or replace table ${table} as`, only) };
  }

  async #write(pass: Pass, step: string, query: StreamQuery, into: string, only = 'true'): Promise<number> {
    const inputs = (condition: string, carried: boolean) => inputsOf(pass, query, `${only} and ${condition}`, carried);
    const over = (condition: string): string => withRelations(inputs(condition, true), query.sql);
    const { rows, tolerance } = pass.batch;
    const findKeys = keysOfRows(this.#database, { step, rows }, (condition) => inputs(condition, false));
    await pass.liveTables.fetch(query.lookUps ?? [], findKeys);
    const { written, failures } = await runAroundFailures(this.#database, {
      step,
      statement: (condition) => `${into} ${over(condition)}`,
      trial: (condition) => `create or replace table __weir_trial as ${over(condition)}`,
      rows,
      tolerance,
    }).catch((error) => {
      throw stepFailure(step, error);
    });
    noteFailures(pass, failures);
    return written;
  }

  async #call(pass: Pass, step: CallStep): Promise<string> {
    const sql = `select ${[...step.items, ...carriedNames].join(', ')} from ${identifier(step.reads[0]?.name ?? '')}`;
    const input = await this.#compute(pass, step.name, { reads: step.reads, sql });
    const [returned, table] = [this.#newTable(pass), this.#newTable(pass)];
    const failures =
      (await this.#callers.get(step)?.run({ ...input, tolerance: pass.batch.tolerance }, returned)) ?? [];
    if (failures.length > 0) {
      const places = await readNumbers(this.#database, `select __weir_row::double from ${input.table}`);
      noteFailures(
        pass,
        failures.map((failure) => ({ ...failure, row: places[failure.row] ?? 0 })),
      );
    }
    const inputs = `(select *, rowid as __weir_place from ${input.table})`;
    await this.#database.run(`create table ${table} as ${calledRows(step, returned, inputs)} order by __weir_r.rowid`);
    return table;
  }

  /** Runs a step and its feed as one statement. Returns false, with nothing sent, if some rows have to be left out. */
  async #feedDirectly(pass: Pass, step: RowStep, feed: Feed, outbox: Outbox): Promise<boolean> {
    if (pass.batch.late?.get(feed.stage)?.length) return false;
    const query = withRelations([[step.name, withRelations(inputsOf(pass, step, 'true', true), step.sql)]], feed.sql);
    let hasBadRow = false;
    const fill = (into: string): Promise<number> =>
      this.#database.run(`${into} ${query}`).catch((error) => {
        hasBadRow = isValueFault(error);
        throw stepFailure(step.name, error);
      });
    await outbox.shuffle(feed, fill).catch((error) => {
      if (!hasBadRow) throw error;
    });
    return !hasBadRow;
  }

  async #feed(pass: Pass, feed: Feed, into: string): Promise<number> {
    const inTime = exceptRows(pass.batch.late?.get(feed.stage) ?? []);
    const partitioner = this.#partitioners.get(feed);
    if (!partitioner) return this.#write(pass, feed.step, feed, into, inTime);
    const { table } = await this.#compute(pass, feed.step, feed, inTime);
    const hashed = await readNumbers(this.#database, `select __weir_task::double from ${table}`);
    const tasks = this.#newTable(pass);
    await appendNumbers(this.#database, tasks, { __weir_chosen: hashed.map((task) => partitioner.partition(task)) });
    return this.#database.run(
      `${into} select * exclude (__weir_chosen) replace (__weir_chosen::integer as __weir_task) from ${table} positional join ${tasks}`,
    );
  }

  async #visibleColumns(relation: string): Promise<string[]> {
    return (await this.#database.describe(relation))
      .map(({ name }) => name)
      .filter((name) => !name.startsWith('__weir_'));
  }

  #newTable(pass: Pass): string {
    const table = this.#database.uniqueName('flow');
    pass.tables.push(table);
    return table;
  }
}

/** For each stream that a query reads, its rows that pass a condition. */
function inputsOf(pass: Pass, query: StreamQuery, condition: string, carried: boolean): [name: string, sql: string][] {
  return query.reads.map(({ name, columns }) => {
    const rows = pass.relations.get(name) ?? noRows([...columns, ...carriedColumns]);
    const items = carried ? '*' : namesOf(columns).join(', ');
    return [name, `select ${items} from (${rows}) where ${condition}`];
  });
}

/** A row's first failure is the one to tell. */
function noteFailures(pass: Pass, failures: readonly RowFailure[]): void {
  for (const failure of failures) if (!pass.failures.has(failure.row)) pass.failures.set(failure.row, failure);
}
