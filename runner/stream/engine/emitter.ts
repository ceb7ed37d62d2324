import type { Database } from '../../duck/database.ts';
import { isValueFault, stepFailure } from '../../duck/faults.ts';
import { type RowFailure, stepTolerance, tooManyFailures } from '../../failure-log.ts';
import { namesOf, windowsRelation, withRelations } from '../../plan/hidden-columns.ts';
import type { Feed, Relation, ShuffleStage } from '../../plan/plan.ts';
import type { FlowRunner } from './flow.ts';
import { keysOfWindows } from './look-up-keys.ts';
import { lettersFor } from './origins.ts';
import type { Outbox } from './outbox.ts';
import { WindowResults } from './window-results.ts';
import type { WindowRows } from './window-rows.ts';

interface Tally {
  rows: number;
  failed: number;
  last?: RowFailure;
}

const rowsWorthJudging = 1000;
const afterRow = '__weir_time, __weir_start, __weir_span, __weir_origin';

/** Takes what a stage has made through its flow, and sets aside the rows that fail on the way. */
export class Emitter {
  readonly #database: Database;
  readonly #stage: ShuffleStage;
  readonly #flow: FlowRunner;
  readonly #results?: WindowResults;
  readonly #tallies: Record<'step' | 'flow', Tally> = { step: { rows: 0, failed: 0 }, flow: { rows: 0, failed: 0 } };
  /** For a merge that only feeds a gather, until a group has failed. */
  #feedsAtOnce: boolean;

  constructor(database: Database, stage: ShuffleStage, flow: FlowRunner) {
    this.#database = database;
    this.#stage = stage;
    this.#flow = flow;
    this.#feedsAtOnce = stage.role === 'merge' && !stage.query;
    this.#results = stage.query && new WindowResults(database, stage.query);
  }

  /** Runs the stage's query, if it has one, on closing windows. `lane` is the task that the results count as from. */
  async windows(select: () => Promise<WindowRows>, lane: number, outbox: Outbox): Promise<void> {
    const named = (error: unknown): never => {
      throw stepFailure(this.#stage.step, error);
    };
    const rows = await select().catch(named);
    try {
      if (rows.windowCount === 0 || (this.#feedsAtOnce && (await this.#feedAtOnce(rows, outbox)))) return;
      await rows.store().catch(named);
      const inputs = inputsOf(rows);
      if (!this.#results) return await this.#run([...inputs, markersOf(rows)], rows.rows, lane, outbox);
      const { query } = this.#stage;
      if (query?.lookUps) await outbox.liveTables.fetch(query.lookUps, keysOfWindows(this.#database, query, rows));
      let unjudged = rows.rows;
      for await (const { table, rows: count, failures } of this.#results.over(rows)) {
        for (const [name, relation] of inputs) {
          await this.setAside('step', name, relation, { rows: unjudged, failures }, outbox);
          unjudged = 0;
        }
        if (count > 0) await this.#run([[this.#stage.step, numbered(table)]], count, lane, outbox);
      }
    } finally {
      await rows.drop();
    }
  }

  /** `query` gives the stream's columns and the carried ones, in the order to emit them. It needs no row numbers. */
  async rows(stream: Relation, query: string, lane: number, outbox: Outbox): Promise<void> {
    const table = this.#database.uniqueName('emitted');
    const count = await this.#database.run(
      `create table ${table} as select ${namesOf(stream.columns).join(', ')}, ${afterRow} from (${query})`,
    );
    try {
      if (count > 0) await this.#run([[stream.name, numbered(table)]], count, lane, outbox);
    } finally {
      await this.#database.run(`drop table ${table}`);
    }
  }

  async setAside(
    part: 'step' | 'flow',
    name: string,
    relation: string,
    { rows, failures }: { rows: number; failures: readonly RowFailure[] },
    outbox: Outbox,
  ): Promise<void> {
    const input = { name: name.startsWith('__weir') ? this.#stage.step : name, relation };
    const letters = await lettersFor(this.#database, input, failures, outbox.trace);
    const tally = this.#tallies[part];
    Object.assign(tally, {
      rows: tally.rows + rows,
      failed: tally.failed + letters.length,
      last: failures.at(-1) ?? tally.last,
    });
    await outbox.setAside(letters);
  }

  /** Stops the job if a step has failed on most rows since the last check. A few rows are judged only at the end. */
  checkFailures(atEnd: boolean): void {
    for (const tally of Object.values(this.#tallies)) {
      if (!atEnd && tally.rows < rowsWorthJudging) continue;
      if (tally.last && tally.failed > stepTolerance * tally.rows)
        throw tooManyFailures(tally.last.step, tally.last.cause);
      Object.assign(tally, { rows: 0, failed: 0 });
    }
  }

  /** Merges groups and picks those to gather in one statement. Finding a group that fails takes numbered rows. */
  async #feedAtOnce(rows: WindowRows, outbox: Outbox): Promise<boolean> {
    const feed = this.#stage.flow.feeds[0] as Feed;
    const relations = [...inputsOf(rows), markersOf(rows)].filter(([name]) =>
      feed.reads.some((read) => read.name === name),
    );
    const query = withRelations(relations, (rows.windowCount === 1 && feed.oneWindow) || feed.sql);
    const fill = (into: string): Promise<number> =>
      this.#database.run(`${into} ${query}`).catch((error) => {
        this.#feedsAtOnce = !isValueFault(error);
        throw stepFailure(feed.step, error);
      });
    try {
      await outbox.shuffle(feed, fill);
      this.#tallies.flow.rows += rows.mostRows;
    } catch (error) {
      if (this.#feedsAtOnce) throw error;
    }
    return this.#feedsAtOnce;
  }

  async #run(
    relations: readonly (readonly [string, string])[],
    rows: number,
    lane: number,
    outbox: Outbox,
  ): Promise<void> {
    const batch = {
      relations: new Map(relations),
      rows: { from: 0, to: rows },
      lanes: [{ task: lane, end: rows }],
      tolerance: stepTolerance,
    };
    const [name = '', relation = ''] = relations[0] ?? [];
    await this.setAside('flow', name, relation, { rows, failures: await this.#flow.run(batch, outbox) }, outbox);
  }
}

function inputsOf(rows: WindowRows): [name: string, sql: string][] {
  return rows.inputs.map(({ relation }, input) => [relation.name, rows.withCarried(input, relation.columns)]);
}

function markersOf({ windowsTable }: WindowRows): [name: string, sql: string] {
  const windows = `select *, null::bigint as __weir_origin from ${windowsTable}`;
  return [windowsRelation, `select -1::bigint as __weir_row, ${afterRow} from (${windows})`];
}

function numbered(table: string): string {
  return `select * exclude (${afterRow}), rowid as __weir_row, ${afterRow} from ${table}`;
}
