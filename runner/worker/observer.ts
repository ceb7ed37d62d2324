import type { WorkerHistory, WorkerPlan, WorkerStatus } from '../../crds/worker.ts';
import type { DeadLetter } from '../dead-letter.ts';
import type { Commit, PhaseProgress, Reporter, TaskFigures } from '../report.ts';
import { History, sampleEveryMs } from './history.ts';

/** Remembers what a run reports, for those who ask later, and passes it all on. It keeps no process alive. */
export class Observer implements Reporter {
  latest: WorkerStatus = {
    version: 1,
    phase: 'starting',
    rows: { read: 0, rejected: 0, late: 0, written: 0 },
    tasks: 0,
  };
  taskFigures: readonly TaskFigures[] = [];
  /** Over all generations, for a stream with a home. */
  times?: { readonly busyMs: number; readonly writingMs: number };
  onCommit?: (commit: Commit) => void;
  readonly #next: Reporter;
  readonly #history = new History(Date.now());
  #plan?: WorkerPlan;
  #timer?: NodeJS.Timeout;

  constructor(next: Reporter) {
    this.#next = next;
    this.#sampleLater();
  }

  history(since?: number): WorkerHistory {
    return this.#history.read(this.taskFigures, Date.now(), since);
  }

  plan(): WorkerPlan | undefined {
    return this.#plan;
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  status(status: WorkerStatus): void {
    // A load counts from 0 in each generation, and there is none between two.
    const [before, after] = [this.latest.load, status.load];
    if (after && after !== before) {
      const grown = (name: 'busyMs' | 'writingMs') => (this.times?.[name] ?? 0) + after[name] - (before?.[name] ?? 0);
      this.times = { busyMs: grown('busyMs'), writingMs: grown('writingMs') };
    }
    this.latest = status;
    this.#next.status(status);
  }

  planned(plan: WorkerPlan): void {
    this.#plan = plan;
    this.#next.planned?.(plan);
  }

  committed(commit: Commit): void {
    this.#history.noteCommit(commit);
    this.onCommit?.(commit);
    this.#next.committed?.(commit);
  }

  tasks(tasks: readonly TaskFigures[]): void {
    if (this.taskFigures.length === 0) this.#history.restartTasks(Date.now());
    this.taskFigures = tasks;
    this.#next.tasks?.(tasks);
  }

  phase(progress: PhaseProgress): void {
    this.#next.phase?.(progress);
  }

  info(message: string): void {
    this.#next.info(message);
  }

  warn(message: string): void {
    this.#next.warn(message);
  }

  deadLetters(letters: readonly DeadLetter[], keptIn: string): void {
    this.#next.deadLetters(letters, keptIn);
  }

  #sampleLater(): void {
    const sample = (): void => {
      this.#history.sample({ ...this.latest, busyMs: this.times?.busyMs, tasks: this.taskFigures }, Date.now());
      this.#sampleLater();
    };
    this.#timer = setTimeout(sample, sampleEveryMs - (Date.now() % sampleEveryMs)).unref();
  }
}
