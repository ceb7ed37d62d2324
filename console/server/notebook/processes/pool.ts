import { Scratch } from '../../../../runner/duck/scratch.ts';
import { mebibyte } from '../limits.ts';
import { outOfTime } from './overruns.ts';
import { type ProcessOptions, QueryProcess } from './query-process.ts';
import { Turns } from './turns.ts';

/** A session. Its processes serve no other, since they have seen its logins and its rows. */
export interface Asker {
  /** Sessions of one user take their turns together. */
  readonly user?: string;
}

interface Idle {
  readonly asker: Asker;
  readonly process: QueryProcess;
  readonly timer: NodeJS.Timeout;
}

const idleMs = 120_000;
const largestKept = 300 * mebibyte;

/** The console's query processes: those at work, those kept for their session's next query, and a new one in reserve. */
export class ProcessPool {
  readonly #options: ProcessOptions;
  readonly #turns: Turns;
  readonly #busy = new Set<QueryProcess>();
  #idle: Idle[] = [];
  #spare: QueryProcess | undefined;
  #scratch: Scratch | undefined;
  #isClosed = false;

  constructor(options: ProcessOptions) {
    this.#options = options;
    this.#turns = new Turns(options.limits);
  }

  /** Has a process ready for the asker's next query. */
  warmUp(asker: Asker): void {
    if (this.#isClosed || this.#spare?.isAlive || this.#idle.some((idle) => idle.asker === asker)) return;
    this.#spare = this.#start();
  }

  /** Waits for a turn and lends a process, which the signal and the time limit kill. `work` gets a signal of both. */
  use<Result>(
    asker: Asker,
    signal: AbortSignal,
    work: (process: QueryProcess, signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    return this.#turns.during(asker.user ?? '', signal, async () => {
      signal.throwIfAborted();
      const process = this.#take(asker);
      const { milliseconds } = this.#options.limits;
      const stopped = new AbortController();
      const stop = (reason: unknown): void => {
        stopped.abort(reason);
        void process.kill(reason);
      };
      const cancel = (): void => stop(signal.reason);
      const timer = setTimeout(() => stop(outOfTime(milliseconds)), milliseconds);
      signal.addEventListener('abort', cancel);
      try {
        return await work(process, stopped.signal);
      } finally {
        clearTimeout(timer);
        signal.removeEventListener('abort', cancel);
        await this.#giveBack(asker, process);
      }
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const working = [...this.#busy, ...(this.#spare ? [this.#spare] : [])];
    await Promise.all([...working.map((process) => process.kill()), ...this.#idle.map((idle) => this.#retire(idle))]);
    this.#scratch?.remove();
  }

  #take(asker: Asker): QueryProcess {
    if (this.#isClosed) throw new Error('The console is closing.');
    const own = this.#idle.findLast((idle) => idle.asker === asker && idle.process.isAlive);
    if (own) this.#forget(own);
    const process = own?.process ?? (this.#spare?.isAlive ? this.#spare : this.#start());
    if (process === this.#spare) this.#spare = undefined;
    this.#busy.add(process);
    // Kept processes hold memory too.
    const excess = this.#busy.size + this.#idle.length - this.#options.limits.atOnce;
    for (const idle of this.#idle.slice(0, Math.max(0, excess))) void this.#retire(idle);
    return process;
  }

  async #giveBack(asker: Asker, process: QueryProcess): Promise<void> {
    const largest = Math.min(largestKept, this.#options.limits.memoryBytes * 0.6);
    if ((await process.memory()) > largest || !process.isAlive || this.#isClosed) await process.kill();
    else {
      const idle: Idle = { asker, process, timer: setTimeout(() => this.#expire(idle), idleMs).unref() };
      this.#idle.push(idle);
    }
    this.#busy.delete(process);
    this.warmUp(asker);
  }

  #expire(idle: Idle): void {
    void this.#retire(idle);
    this.warmUp(idle.asker);
  }

  #retire(idle: Idle): Promise<unknown> {
    this.#forget(idle);
    return idle.process.kill();
  }

  #forget(idle: Idle): void {
    clearTimeout(idle.timer);
    this.#idle = this.#idle.filter((other) => other !== idle);
  }

  #start(): QueryProcess {
    this.#scratch ??= Scratch.create();
    return new QueryProcess(this.#scratch.folder, this.#options);
  }
}
