import { randomBytes } from 'node:crypto';
import { notedHabits, noteHabits } from '../../connectors/mongodb/habits.ts';
import type { Database } from '../../duck/database.ts';
import { RunContext } from '../../run-context.ts';
import type { PartReport } from '../staging/records.ts';
import { appendLetters } from '../staging/staged-letters.ts';
import type { PartId } from '../staging/staged-run.ts';
import type { PhasedRun } from './phased-run.ts';

export type Results = Pick<PartReport, 'files' | 'tally' | 'loaded' | 'calls'>;

/** One try at a part. Its files have names of their own, and nothing reads them unless its report is the first. */
export class Attempt {
  readonly run: PhasedRun;
  readonly context: RunContext;
  readonly #part: PartId;
  readonly #id = randomBytes(8).toString('hex');
  readonly #staged: string[] = [];
  #letters: string | undefined;

  constructor(run: PhasedRun, part: PartId, database: Database) {
    this.run = run;
    this.#part = part;
    const reporter = run.options.reporter;
    const untilKept = {
      status: reporter.status.bind(reporter),
      info: reporter.info.bind(reporter),
      warn: reporter.warn.bind(reporter),
      deadLetters: () => {},
    };
    this.context = new RunContext(
      run.job,
      database,
      { ...run.options, reporter: untilKept },
      {
        keep: async (letters) => {
          this.#letters ??= database.scratch.path('letters');
          await appendLetters(this.#letters, letters);
          return run.staged.folder;
        },
        close: async () => {},
      },
    );
  }

  /** Moves a file to the staging place, and gives its name there. */
  async stage(path: string, extension: string): Promise<string> {
    const name = `rows/${this.#part.phase}-${this.#part.index}-${this.#id}-${this.#staged.length}.${extension}`;
    this.#staged.push(name);
    await this.run.staged.store.put(name, path);
    return name;
  }

  /** Takes over how the MongoDB fields that earlier phases have read were stored, which a sink repeats. */
  async recall(reports: readonly PartReport[]): Promise<void> {
    const habits = new Map(reports.flatMap(({ habits = [] }) => habits.map((habit) => [habit.join(' '), habit])));
    await noteHabits(this.context.database, [...habits.values()], false);
  }

  async report(results: Results): Promise<PartReport> {
    const { database, rows, startedAt, job } = this.context;
    const writesMongo = job.sinks.some(({ location }) => location.kind === 'mongodb');
    return {
      attempt: this.#id,
      startedAt: startedAt.getTime(),
      rows,
      ...results,
      letters: this.#letters && (await this.stage(this.#letters, 'letters')),
      habits: writesMongo ? await notedHabits(database, false) : undefined,
    };
  }

  /** Does the part, and gives the report that counts: this one's, or that of an attempt that was quicker. */
  async complete(work: () => Promise<Results>): Promise<PartReport> {
    const { staged } = this.run;
    try {
      this.context.report({ phase: 'running', tasks: 1 });
      const results = await work().catch((error) => this.fail(error));
      this.context.throwIfStopped();
      const counted = await staged.mark(this.#part, 'done', await this.report(results));
      await this.withdrawUnless(counted);
      return counted;
    } finally {
      await this.context.close();
    }
  }

  async withdrawUnless(counted: PartReport): Promise<void> {
    if (counted.attempt !== this.#id) await this.run.staged.store.remove(this.#staged);
  }

  /** The dead letters of a run that fails are kept too, since they often say why. */
  async fail(error: unknown): Promise<never> {
    const { staged } = this.run;
    try {
      await staged.store.remove(this.#staged);
      if (this.#letters)
        await this.withdrawUnless(await staged.mark(this.#part, 'failed', await this.report({ files: {} })));
    } catch {
      // The first failure is the one to report, and Clean removes what is left.
    }
    this.context.throwIfStopped();
    throw error;
  }
}
