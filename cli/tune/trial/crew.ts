import { type ChildProcess, fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import type { RowCounts } from '../../../crds/worker.ts';
import { errorOf } from '../../../runner/batch/local/messages.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';
import type { TaskFigures } from '../../../runner/report.ts';
import type { Lab } from '../lab.ts';
import { stopPatienceMs, type TrialNews, type TrialOrder } from './messages.ts';

export interface TrialWorker {
  readonly child: ChildProcess;
  readonly ended: Promise<void>;
  plannedAt?: number;
  rows?: RowCounts;
  /** When `rows` last changed. */
  countedAt?: number;
  tasks: readonly TaskFigures[];
  isDone: boolean;
}

/** The worker processes of one trial, and the latest that each has said. */
export class Crew {
  readonly workers: readonly TrialWorker[];
  readonly #changes = new EventEmitter();
  readonly #signal: AbortSignal;
  #failure?: Error;

  constructor(count: number, order: TrialOrder & { kind: 'run' }, { signal, killed }: Pick<Lab, 'signal' | 'killed'>) {
    this.#signal = signal;
    this.workers = Array.from({ length: count }, () => this.#start(order, killed));
  }

  /** Whether the group has settled: a newcomer gets tasks only once all others have given up theirs. */
  get hasSharedTasks(): boolean {
    const tasks = this.workers.flatMap((worker) => worker.tasks.map(({ stage, task }) => `${task} ${stage}`));
    return this.workers.every((worker) => worker.tasks.length > 0) && new Set(tasks).size === tasks.length;
  }

  get rows(): RowCounts {
    const sum = (field: keyof RowCounts) => this.workers.reduce((total, { rows }) => total + (rows?.[field] ?? 0), 0);
    return { read: sum('read'), rejected: sum('rejected'), late: sum('late'), written: sum('written') };
  }

  onNews(hear: (news: TrialNews) => void): void {
    this.#changes.on('news', hear);
  }

  go(): void {
    for (const { child } of this.workers) child.send({ kind: 'go' } satisfies TrialOrder, () => {});
  }

  /** Resolves to false if the time runs out first, and throws when a worker has failed or the run is stopped. */
  async until(isSo: () => boolean, limitMs: number): Promise<boolean> {
    const wake = () => this.#changes.emit('change');
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      wake();
    }, limitMs);
    try {
      for (;;) {
        this.#signal.throwIfAborted();
        if (this.#failure) throw this.#failure;
        if (isSo() || isLate) return isSo();
        await once(this.#changes, 'change', { signal: this.#signal });
      }
    } finally {
      clearTimeout(timer);
    }
  }

  async stop(): Promise<void> {
    for (const { child } of this.workers) if (child.connected) child.disconnect();
    // A function that never returns keeps its process from hearing that.
    const timer = setTimeout(() => this.workers.map(({ child }) => child.kill('SIGKILL')), stopPatienceMs);
    await Promise.all(this.workers.map(({ ended }) => ended));
    clearTimeout(timer);
  }

  #start(order: TrialOrder & { kind: 'run' }, killed: AbortSignal): TrialWorker {
    const child = fork(process.argv[1] ?? '', ['trial'], {
      env: { ...process.env, TMPDIR: order.folder },
      // What a function prints would be repeated by every trial.
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      serialization: 'advanced',
      // A worker that is stuck in a function hears nothing else, and would outlive this process.
      signal: killed,
      killSignal: 'SIGKILL',
    });
    let lastWords = '';
    child.stderr?.setEncoding('utf8').on('data', (text) => {
      lastWords = (lastWords + text).slice(-1000);
    });
    const ended = new Promise<string>((resolve) => {
      child.on('exit', (code, signal) => resolve(signal ? `was killed by ${signal}` : `ended with code ${code}`));
      child.on('error', (error) => child.pid === undefined && resolve(`could not start (${messageOf(error)})`));
    }).then((how) => {
      const message = `A worker ${how}. Check that the machine has the memory for it.\n${lastWords}`.trim();
      this.#failure ??= new JobError('WorkerLost', message, { permanent: false });
      this.#changes.emit('change');
    });
    const worker: TrialWorker = { child, ended, tasks: [], isDone: false };
    child.on('message', (news: TrialNews) => {
      if (news.kind === 'listening') child.send(order, () => {});
      if (news.kind === 'planned') worker.plannedAt ??= news.at;
      if (news.kind === 'rows') [worker.rows, worker.countedAt] = [news.rows, news.at];
      if (news.kind === 'turn') worker.tasks = news.tasks;
      if (news.kind === 'done') worker.isDone = true;
      if (news.kind === 'failed') this.#failure ??= errorOf(news.failure);
      this.#changes.emit('news', news);
      this.#changes.emit('change');
    });
    return worker;
  }
}
