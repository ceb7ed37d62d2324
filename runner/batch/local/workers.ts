import { availableParallelism } from 'node:os';
import { Scratch } from '../../duck/scratch.ts';
import { type WorkerCommand, WorkerProcess } from './worker-process.ts';

/** The worker processes of one `weir run`, and their folder. It loads no DuckDB, so that they can start beside that. */
export class Workers {
  readonly #command: WorkerCommand;
  readonly #scratch = Scratch.create();
  readonly #processes: WorkerProcess[] = [];

  constructor(command: WorkerCommand) {
    this.#command = command;
  }

  get folder(): string {
    return this.#scratch.folder;
  }

  /** Starts some ahead of their first parts. */
  warmUp(count: number): void {
    for (let slot = 0; slot < Math.min(count, availableParallelism()); slot++) this.at(slot);
  }

  at(slot: number): WorkerProcess {
    const known = this.#processes[slot];
    const worker = known && !known.hasEnded ? known : new WorkerProcess(this.#command, this.folder);
    this.#processes[slot] = worker;
    return worker;
  }

  async stop(): Promise<void> {
    await Promise.all(this.#processes.splice(0).map((worker) => worker.kill()));
  }

  async close(): Promise<void> {
    await this.stop();
    this.#scratch.remove();
  }
}
