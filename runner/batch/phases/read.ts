import type { Database } from '../../duck/database.ts';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import type { BatchPlan, PlannedInput } from '../../plan/plan.ts';
import type { PartReport, RunPlan, Slice, StagedFile } from '../staging/records.ts';
import { Attempt } from './attempt.ts';
import { bindJob } from './bind-job.ts';
import { doWork, inputNamed } from './do-work.ts';
import { filesFor, takeOver } from './hand-over.ts';
import { originalsIn, uncut } from './originals.ts';
import { asPlanned, filesOf, openDatabase, type PhasedRun } from './phased-run.ts';

/** Reads splits, one after the other. The job is bound, and the tables are fetched, once for all of them. */
export class SplitReader {
  readonly #run: PhasedRun;
  readonly #fixed: RunPlan;
  readonly #database: Database;
  readonly #plan: BatchPlan;
  readonly #tables = new Map<string, string>();

  private constructor(run: PhasedRun, fixed: RunPlan, database: Database, plan: BatchPlan) {
    this.#run = { ...run, job: asPlanned(run.job, fixed) };
    this.#fixed = fixed;
    this.#database = database;
    this.#plan = plan;
  }

  static async open(run: PhasedRun, fixed: RunPlan): Promise<SplitReader> {
    const database = await openDatabase(run, filesOf([fixed.report]));
    try {
      return new SplitReader(run, fixed, database, await bindJob(database, run, fixed));
    } catch (error) {
      database.close();
      throw error;
    }
  }

  async read(index: number): Promise<PartReport> {
    const { plan: phases, splits, report } = this.#fixed;
    const part = splits[index];
    const work = part && phases.reads[part.work];
    if (!work) throw new JobError('InternalError', `The run has no split ${index}.`, { permanent: true });
    const attempt = new Attempt(this.#run, { phase: 'Read', index }, this.#database);
    await this.#clear();
    return attempt.complete(async () => {
      const given = new Map<string, string>();
      for (const name of work.needs) given.set(name, await this.#table(name));
      await attempt.recall([report]);
      const input = inputNamed(this.#plan, work.inputs[0]);
      if (part.slice) given.set(input.name, await this.#slice(attempt, input, part.slice));
      return doWork(attempt, { plan: this.#plan, work: part.slice ? { ...work, inputs: [] } : work, given, part });
    });
  }

  close(): void {
    this.#database.close();
  }

  #slice({ context }: Attempt, input: PlannedInput, { key, first }: Slice): Promise<string> {
    context.inputs.standIn(input.name, async (rows) => {
      const found = await originalsIn(
        context,
        input,
        uncut,
        rows.map((row) => first + row),
      );
      return new Map([...found].map(([row, original]) => [row - first, original]));
    });
    return takeOver(this.#run.staged, this.#database, [this.#fixed.report.files[key] as StagedFile], input.shape.used);
  }

  async #table(name: string): Promise<string> {
    const { plan, report } = this.#fixed;
    const wanted = plan.first.handOvers.find(({ relation, form }) => relation === name && form === 'exact');
    if (!wanted) throw new TypeError(`Plan has not handed over "${name}".`);
    const query =
      this.#tables.get(name) ??
      (await takeOver(this.#run.staged, this.#database, filesFor(wanted, [report]), wanted.used));
    this.#tables.set(name, query);
    return query;
  }

  /** Drops what the last split left. */
  async #clear(): Promise<void> {
    const left = await this.#database.rows<{ kind: string; name: string }>(
      `select 'view' as kind, view_name as name from duckdb_views() where not internal
       union all select 'table', table_name from duckdb_tables()`,
    );
    for (const { kind, name } of left) await this.#database.run(`drop ${kind} ${identifier(name)}`);
  }
}
