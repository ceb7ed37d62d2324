import type { LoadContext } from '../../connectors/connector.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { runFlow } from './flow.ts';
import { rowsAsJson, tooManyFailures } from './isolate.ts';
import type { Outbox } from './outbox.ts';
import { sourceRelation } from './source-rows.ts';

const rowsPerBatch = 500_000;

/** A source with an end, such as a file. None of its rows is late, and those without a time take `arrival`. */
export class BoundedSource {
  readonly rows: number;
  readonly #context: RunContext;
  readonly #stage: SourceStage;
  readonly #table: string;
  #failed = 0;

  private constructor(context: RunContext, stage: SourceStage, table: string, rows: number) {
    this.#context = context;
    this.#stage = stage;
    this.#table = table;
    this.rows = rows;
  }

  static async load(context: RunContext, stage: SourceStage, loading: LoadContext): Promise<BoundedSource> {
    const table = await context.inputs.load(stage.source, loading);
    const rows = Number((await context.database.read(`select count(*) from ${table}`)).value(0, 0));
    return new BoundedSource(context, stage, table, rows);
  }

  /** Runs the next rows through the stage, and returns the place after them. */
  async send(from: number, arrival: number, outbox: Outbox): Promise<number> {
    const { database } = this.#context;
    const { source, flow } = this.#stage;
    const { location, maxRejected } = source.input;
    const to = Math.min(this.rows, from + rowsPerBatch);
    const rows = `(select *, rowid as __weir_row from ${this.#table} where rowid >= ${from} and rowid < ${to})`;
    const relation = sourceRelation(this.#stage, rows, `${arrival}::bigint`);
    const batch = {
      relations: new Map([[source.name, relation]]),
      rows: { from, to },
      lanes: [{ task: 0, end: to }],
      tolerance: maxRejected,
    };
    const failures = await runFlow(database, flow, batch, outbox);
    const last = failures.at(-1);
    if (!last) return to;

    const found = await rowsAsJson(
      database,
      relation,
      failures.map(({ row }) => row),
    );
    const origin = { kind: 'file', path: location?.kind === 'file' ? location.path : '-' } as const;
    await outbox.setAside(
      failures.map(
        ({ row, step, cause }): DeadLetter => ({
          kind: 'rejected',
          input: source.name,
          step,
          origin,
          cause,
          raw: found.get(row)?.raw ?? null,
        }),
      ),
    );
    this.#failed += failures.length;
    if (this.#failed > maxRejected * this.rows) throw tooManyFailures(last.step, last.cause);
    return to;
  }

  async close(): Promise<void> {
    await this.#context.database.run(`drop table ${this.#table}`);
  }
}
