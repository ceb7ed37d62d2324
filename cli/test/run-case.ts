import { resolve } from 'node:path';
import { stopClock } from '../../runner/batch/phases/bind-job.ts';
import { statIfThere } from '../../runner/connectors/file/find-files.ts';
import { type DeadLetter, describeOrigin } from '../../runner/dead-letter.ts';
import { Scratch } from '../../runner/duck/scratch.ts';
import { JobError } from '../../runner/errors.ts';
import type { Job } from '../../runner/job.ts';
import { loadOnlyJob } from '../../runner/manifest/load.ts';
import { parseTime } from '../../runner/manifest/scheduled-time.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import type { Rehearsal, Reporter } from '../../runner/report.ts';
import { runJob } from '../../runner/run.ts';
import { counted } from '../figures.ts';
import type { Case, OutputVerdict, Verdict } from './case.ts';
import { caseJob, checkFiles } from './case-job.ts';
import { judgeOutput } from './judge-output.ts';
import { KeptRows } from './results.ts';

export interface Session {
  readonly packFolders: readonly string[];
  readonly signal: AbortSignal;
  /** With `--update`, the files that an earlier case has settled. A later one is held to them. */
  readonly settled?: Set<string>;
}

const usualNow = '2025-01-01T00:00:00Z';
const lettersShown = 5;

export async function runCase(test: Case, session: Session): Promise<Verdict> {
  const run = new CaseRun(test, session);
  try {
    await run.perform();
    return run.verdict();
  } catch (error) {
    session.signal.throwIfAborted();
    if (error instanceof UsageError)
      return { ...run.verdict(), outcome: 'invalid', problems: error.message.split('\n') };
    if (!(error instanceof JobError)) throw error;
    return { ...run.verdict(), outcome: 'failed', problems: [error.message] };
  }
}

class CaseRun {
  readonly #test: Case;
  readonly #session: Session;
  readonly #outputs: OutputVerdict[] = [];
  readonly #warnings = new Set<string>();
  readonly #letters: DeadLetter[] = [];
  #rejected = 0;

  constructor(test: Case, session: Session) {
    this.#test = test;
    this.#session = session;
  }

  async perform(): Promise<void> {
    const test = this.#test;
    const { packFolders, signal } = this.#session;
    const time = parseTime(test.now ?? usualNow);
    if (time === undefined) throw new UsageError([`"${test.now}" is not a time. Write one such as ${usualNow}.`]);
    const now = new Date(time);
    await checkFiles(test);
    const overrides = { inputs: test.inputs, params: test.params };
    const occasion = { time: now.toISOString() };
    const loaded = await loadOnlyJob(test.manifest, { packFolders, overrides, occasion, placeless: true });
    const job = caseJob(loaded.job, test);
    await this.#checkExpectedFiles();
    if (loaded.job.engine === 'spark')
      this.#warnings.add('the steps ran as their sql, in DuckDB, and not as sparkSql.');

    const scratch = Scratch.create();
    const options = { reporter: this.#reporter(), signal, drain: false, patient: false };
    const rehearsal = this.#rehearsal(job, now);
    await loaded
      .use(() => runJob(job, { ...options, rehearsal, deadLetterFolder: scratch.folder }))
      .finally(() => scratch.remove());
  }

  verdict(): Verdict {
    const { name, place } = this.#test;
    const problems = this.#rejectionProblems();
    const outcomes = this.#outputs.map(({ outcome }) => outcome);
    const hasFailed = problems.length > 0 || outcomes.includes('failed');
    const outcome = hasFailed ? 'failed' : outcomes.includes('updated') ? 'updated' : 'passed';
    return { name, place, outcome, problems, warnings: [...this.#warnings], outputs: this.#outputs };
  }

  async #checkExpectedFiles(): Promise<void> {
    for (const { file } of this.#test.expectations) {
      const found = await statIfThere(file);
      if (found && !found.isFile()) throw new UsageError([`${file}: this is no plain file. Name one for the rows.`]);
      if (found || this.#session.settled) continue;
      throw new UsageError([`${file}: there is no such file. To write the job's present result to it, add --update.`]);
    }
  }

  #rehearsal(job: Job, now: Date): Rehearsal {
    const { expectations, ordered, tolerance } = this.#test;
    const { settled } = this.#session;
    // Sinks are opened in their order.
    const kept: KeptRows[] = [];
    return {
      now,
      async begin(database) {
        await stopClock(database, now.getTime());
        await database.run('select setseed(0)');
      },
      output: async (_sink, { database }) => kept[kept.push(new KeptRows(database)) - 1] as KeptRows,
      end: async (database) => {
        for (const [index, { file }] of expectations.entries()) {
          const [sink, table] = [job.sinks[index], kept[index]?.table];
          if (!sink || !table) throw new TypeError(`There is no result for ${file}.`);
          const warn = (message: string) => void this.#warnings.add(message);
          const update = settled?.has(resolve(file)) === false && this.#rejectionProblems().length === 0;
          this.#outputs.push(await judgeOutput({ database, table, sink, file, ordered, tolerance, warn }, update));
          if (update) settled?.add(resolve(file));
        }
      },
    };
  }

  #reporter(): Reporter {
    return {
      status: () => {},
      info: () => {},
      // A case may well look at only some of the steps.
      warn: (message) => void (message.includes('no sink needs its result') || this.#warnings.add(message)),
      deadLetters: (letters) => {
        this.#rejected += letters.length;
        this.#letters.push(...letters.slice(0, lettersShown - this.#letters.length));
      },
    };
  }

  #rejectionProblems(): string[] {
    const { rejected = 0, place } = this.#test;
    if (this.#rejected === rejected) return [];
    const setting = place ? `give the case "rejected: ${this.#rejected}"` : `pass --rejected ${this.#rejected}`;
    return [
      `the job rejected ${counted(this.#rejected, 'row')}, and should reject ${rejected || 'none'}. If that is right, ${setting}.`,
      ...this.#letters.map(
        ({ origin, step, cause }) => `${describeOrigin(origin)}: ${step ? `${step}: ` : ''}${cause}`,
      ),
    ];
  }
}
