import type { RowCounts, WorkerHistory, WorkerPlan } from '../../crds/worker.ts';
import type { DeadLetter } from '../../runner/dead-letter.ts';
import type { Job } from '../../runner/job.ts';
import type { PhaseProgress, Reporter, RunOptions } from '../../runner/report.ts';
import { type ResultSample, sampledRows } from '../../runner/result-sample.ts';
import { Observer } from '../../runner/worker/observer.ts';
import type { LatestRows, LocalRun, RunState } from './local-run.ts';

const mostKept = 100;
/** A page shows less than this of a bad row, which can be as large as a file. */
const mostRawBytes = 16 * 1024;

export type RunEnd = Omit<NonNullable<RunState['end']>, 'at'> & { readonly rows?: RowCounts };

/** Keeps a bounded record of a run in this process, and passes all that it reports on. */
export class RecordedRun implements LocalRun {
  readonly job: Job;
  /** What the run must be given. */
  readonly runOptions: Pick<RunOptions, 'reporter' | 'onResults'>;
  readonly #observer: Observer;
  readonly #startedAt = Date.now();
  readonly #results = new Map<number, LatestRows>();
  #letters: ReturnType<LocalRun['deadLetters']> = [];
  #messages: RunState['messages'] = [];
  #phase?: PhaseProgress;
  #end?: RunEnd & { readonly at: number };

  constructor(job: Job, next: Reporter) {
    this.job = job;
    this.#observer = new Observer({
      status: (status) => next.status(status),
      phase: (progress) => {
        this.#phase = progress;
        next.phase?.(progress);
      },
      info: (text) => {
        this.#note('info', text);
        next.info(text);
      },
      warn: (text) => {
        this.#note('warning', text);
        next.warn(text);
      },
      deadLetters: (letters, keptIn) => {
        this.#keepLetters(letters);
        next.deadLetters(letters, keptIn);
      },
    });
    this.runOptions = { reporter: this.#observer, onResults: (sink, sample) => this.#keepResults(sink, sample) };
  }

  end(end: RunEnd): void {
    this.#end = { ...end, at: Date.now() };
    this.#observer.close();
  }

  state(): RunState {
    const running = { startedAt: this.#startedAt, status: this.#observer.latest, messages: this.#messages };
    if (!this.#end) return { ...running, phase: this.#phase };
    const { rows = running.status.rows, ...end } = this.#end;
    return { ...running, status: { ...running.status, phase: 'finished', rows }, end };
  }

  history(): WorkerHistory {
    return this.#observer.history();
  }

  plan(): WorkerPlan | undefined {
    return this.#observer.plan();
  }

  results(): readonly LatestRows[] {
    return [...this.#results.values()].sort((a, b) => a.sink - b.sink);
  }

  deadLetters(): ReturnType<LocalRun['deadLetters']> {
    return this.#letters;
  }

  #note(kind: 'info' | 'warning', text: string): void {
    this.#messages = [{ at: Date.now(), kind, text }, ...this.#messages].slice(0, mostKept);
  }

  #keepLetters(letters: readonly DeadLetter[]): void {
    // A copy, since the bytes may be a view of a whole fetch.
    const copied = letters.slice(-mostKept).map((letter) => ({
      at: Date.now(),
      letter: { ...letter, raw: letter.raw && Buffer.from(letter.raw.subarray(0, mostRawBytes)) },
    }));
    this.#letters = [...copied.reverse(), ...this.#letters].slice(0, mostKept);
  }

  #keepResults(sink: number, { columns, rows }: ResultSample): void {
    const earlier = this.#results.get(sink)?.rows ?? [];
    this.#results.set(sink, { sink, columns, rows: [...earlier, ...rows].slice(-sampledRows) });
  }
}
