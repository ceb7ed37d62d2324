import type { RowCounts, WorkerStatus } from '../crds/worker.ts';
import { BoundedInputs } from './bounded-inputs.ts';
import type { LoadContext, Rows } from './connectors/connector.ts';
import type { DeadLetter } from './dead-letter.ts';
import type { Database } from './duck/database.ts';
import { JobError } from './errors.ts';
import type { Job, Sink } from './job.ts';
import { LetterKeeper } from './letters/letter-keeper.ts';
import { LiveTables } from './live-tables.ts';
import type { RunOptions } from './report.ts';
import { sampleOf } from './result-sample.ts';

type LetterPlace = Pick<LetterKeeper, 'keep' | 'close'>;

/** What every kind of run needs: its database, its inputs, its figures and a place for dead letters. */
export class RunContext {
  /** Once it is planned, with its sinks' default keys. */
  job: Job;
  readonly database: Database;
  readonly options: RunOptions;
  readonly inputs: BoundedInputs;
  readonly liveTables = new LiveTables(this);
  readonly startedAt: Date;
  readonly #letters: LetterPlace;
  #status: WorkerStatus = {
    version: 1,
    phase: 'starting',
    tasks: 0,
    rows: { read: 0, rejected: 0, late: 0, written: 0 },
  };

  constructor(job: Job, database: Database, options: RunOptions, letters?: LetterPlace) {
    this.job = job;
    this.database = database;
    this.options = options;
    this.startedAt = options.rehearsal?.now ?? new Date();
    this.inputs = new BoundedInputs(database);
    this.#letters = letters ?? new LetterKeeper(job, options, this.startedAt);
  }

  get rows(): RowCounts {
    return this.#status.rows;
  }

  report(change: Partial<Omit<WorkerStatus, 'version'>>): void {
    this.#status = { ...this.#status, ...change };
    this.options.reporter.status(this.#status);
  }

  count({ read = 0, rejected = 0, late = 0, written = 0 }: Partial<RowCounts>): void {
    const { rows } = this;
    this.report({
      rows: {
        read: rows.read + read,
        rejected: rows.rejected + rejected,
        late: rows.late + late,
        written: rows.written + written,
      },
    });
  }

  /** Counts and reports letters that are now stored. */
  kept(letters: readonly DeadLetter[], where: string): void {
    if (letters.length === 0) return;
    const late = letters.filter((letter) => letter.kind === 'late').length;
    this.count({ late, rejected: letters.length - late });
    this.options.reporter.deadLetters(letters, where);
  }

  /** For a host that watches the results. It is shown the sample when the returned function is called. */
  async sample(sink: Sink, rows: Rows): Promise<(() => void) | undefined> {
    const { onResults } = this.options;
    if (!onResults) return undefined;
    const sample = await sampleOf(this.database, rows, this.job.kind === 'batch' ? 'first' : 'last');
    const place = this.job.sinks.indexOf(sink);
    return () => onResults(place, sample);
  }

  /** The row's own bytes stay as they are, since a replay needs them. */
  fitToStore(letter: DeadLetter): DeadLetter {
    return this.options.conceal ? { ...letter, cause: this.options.conceal(letter.cause) } : letter;
  }

  async keepInFile(letters: readonly DeadLetter[]): Promise<void> {
    if (letters.length === 0) return;
    this.kept(letters, await this.#letters.keep(letters.map((letter) => this.fitToStore(letter))));
  }

  async close(): Promise<void> {
    await this.inputs.close();
    await this.#letters.close();
  }

  /** Only the rows of sources count as read. */
  loading(role: 'source' | 'table'): LoadContext {
    return {
      database: this.database,
      signal: this.options.signal,
      reject: (letters) => this.keepInFile(letters),
      progress: (read) => this.count(role === 'source' ? { read } : {}),
      warn: (message) => this.options.reporter.warn(message),
    };
  }

  loadingOf({ name }: { readonly name: string }): LoadContext {
    return this.loading(this.job.sources.some((source) => source.name === name) ? 'source' : 'table');
  }

  throwIfStopped(): void {
    throwIfStopped(this.options.signal);
  }
}

export function throwIfStopped(signal: AbortSignal): void {
  if (!signal.aborted) return;
  throw new JobError('Stopped', 'stopped before the end of the input, so no file or topic was changed.', {
    permanent: false,
  });
}
