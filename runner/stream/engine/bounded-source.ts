import type { LoadContext } from '../../connectors/connector.ts';
import { tooManyFailures } from '../../failure-log.ts';
import { Pace } from '../../pace.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { FlowRunner } from './flow.ts';
import { lettersFor, originSql } from './origins.ts';
import type { Outbox } from './outbox.ts';
import { sourceRelation } from './source-rows.ts';

/** A source with an end, such as a file. None of its rows is late, and those without a time take `arrival`. */
export class BoundedSource {
  readonly rows: number;
  readonly #context: RunContext;
  readonly #stage: SourceStage;
  readonly #flow: FlowRunner;
  readonly #table: string;
  readonly #pace: Pace;
  #failed = 0;

  private constructor(context: RunContext, stage: SourceStage, flow: FlowRunner, table: string, rows: number) {
    this.#flow = flow;
    this.#pace = new Pace(8192, context.job.tuning?.batchRows ?? 500_000);
    this.#context = context;
    this.#stage = stage;
    this.#table = table;
    this.rows = rows;
  }

  static async load(context: RunContext, stage: SourceStage, loading: LoadContext): Promise<BoundedSource> {
    const table = await context.inputs.load(stage.source, loading);
    const rows = Number((await context.database.read(`select count(*) from ${table}`)).value(0, 0));
    return new BoundedSource(context, stage, await FlowRunner.create(context.database, stage.flow), table, rows);
  }

  /** Runs the next rows through the stage, and returns the place after them. */
  async send(from: number, arrival: number, outbox: Outbox): Promise<number> {
    const { database } = this.#context;
    const { source, index } = this.#stage;
    const { maxRejected } = source.input;
    const to = Math.min(this.rows, from + this.#pace.limit);
    const began = performance.now();
    const rows = `(select *, rowid as __weir_row from ${this.#table} where rowid >= ${from} and rowid < ${to})`;
    const relation = sourceRelation(this.#stage, rows, {
      arrival: `${arrival}::bigint`,
      origin: originSql(index, '0', '__weir_row'),
    });
    const batch = {
      relations: new Map([[source.name, relation]]),
      rows: { from, to },
      lanes: [{ task: 0, end: to }],
      tolerance: maxRejected,
    };
    const failures = await this.#flow.run(batch, outbox);
    this.#pace.record(to - from, performance.now() - began);
    const last = failures.at(-1);
    if (!last) return to;

    await outbox.setAside(await lettersFor(database, { name: source.name, relation }, failures, outbox.trace));
    this.#failed += failures.length;
    if (this.#failed > maxRejected * this.rows) throw tooManyFailures(last.step, last.cause);
    return to;
  }

  async close(): Promise<void> {
    await this.#context.database.run(`drop table ${this.#table}`);
  }
}
