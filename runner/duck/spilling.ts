import type { DuckDBConnection } from '@duckdb/node-api';
import { messageOf } from '../errors.ts';

const leanBytes = 48 * 1024 * 1024;
const trimEveryMs = 200;

/**
 * Keeps tables on disk, which DuckDB does by itself only when its memory is full. Lowering its limit makes it spill.
 * Any statement that cannot simply be repeated runs under the whole limit, so this never makes one fail.
 */
export class Spilling {
  /** Apart from the job's, whose transaction a limit that cannot be met would end. */
  readonly #control: DuckDBConnection;
  readonly #wholeBytes: number;
  #turn: Promise<unknown> = Promise.resolve();
  #trimmedAt = performance.now();

  constructor(control: DuckDBConnection, wholeBytes: number) {
    this.#control = control;
    this.#wholeBytes = wholeBytes;
  }

  /** Statements take turns, so that none meets a limit that was meant for another. */
  run<Result>(statement: () => Promise<Result>, isRepeatable: boolean): Promise<Result> {
    const result = this.#turn.then(async () => {
      if (isRepeatable) return (await this.#lean(statement)) ?? statement();
      if (performance.now() - this.#trimmedAt >= trimEveryMs) await this.#lean(async () => {});
      return statement();
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  close(): void {
    this.#control.closeSync();
  }

  /** Nothing if it takes more memory. */
  async #lean<Result>(statement: () => Promise<Result>): Promise<Result | undefined> {
    try {
      await this.#limit(Math.min(leanBytes, this.#wholeBytes));
      return await statement();
    } catch (error) {
      if (!/^(\{"exception_type":")?(Out of Memory|TransactionContext.*Failed to commit)/.test(messageOf(error)))
        throw error;
      return undefined;
    } finally {
      await this.#limit(this.#wholeBytes);
      this.#trimmedAt = performance.now();
    }
  }

  async #limit(bytes: number): Promise<void> {
    await this.#control.run(`set memory_limit = '${Math.floor(bytes)}B'`);
  }
}
