import { runWholeStep } from '../../batch/run-step.ts';
import { JobError } from '../../errors.ts';
import { isLive, type Table } from '../../job.ts';
import type { PlannedInput, StreamPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';

/** A stream's look-up tables, and the steps that read nothing else. */
export class Tables {
  readonly #context: RunContext;
  readonly #plan: StreamPlan;
  readonly #loaded = new Map<PlannedInput<Table>, { lookedAt: number; version?: string; complaint?: string }>();

  private constructor(context: RunContext, plan: StreamPlan) {
    this.#context = context;
    this.#plan = plan;
  }

  static async load(context: RunContext, plan: StreamPlan): Promise<Tables> {
    const tables = new Tables(context, plan);
    for (const table of plan.tables)
      await (isLive(table.input) ? context.liveTables.declare(table) : tables.#load(table));
    await tables.#runSteps();
    return tables;
  }

  /** Called between two micro-batches, so that each sees one version of a table. A table that fails stays as it was. */
  async refresh(): Promise<void> {
    const { inputs, options } = this.#context;
    for (const [table, last] of this.#loaded) {
      if (performance.now() - last.lookedAt < (table.input.refresh ?? Number.POSITIVE_INFINITY)) continue;
      try {
        await inputs.reopen(table.input);
        const version = await inputs.versionOf(table.input);
        if (version !== undefined && version === last.version) continue;
        last.version = version;
        await this.#load(table);
        await this.#runSteps();
      } catch (error) {
        if (!(error instanceof JobError) || options.signal.aborted) throw error;
        if (error.message !== last.complaint)
          options.reporter.warn(`table "${table.name}" keeps its last rows: ${error.message}`);
        last.complaint = error.message;
        if (!error.permanent) last.version = undefined;
      } finally {
        last.lookedAt = performance.now();
      }
    }
  }

  async #load(table: PlannedInput<Table>): Promise<void> {
    const { inputs } = this.#context;
    // Taken first, so that a change during the load is seen at the next look.
    const version = await inputs.versionOf(table.input);
    await inputs.loadNamed(table, this.#context.loading('table'));
    this.#loaded.set(table, { lookedAt: performance.now(), version });
  }

  async #runSteps(): Promise<void> {
    for (const step of this.#plan.tableSteps) await runWholeStep(this.#context, step);
  }
}
