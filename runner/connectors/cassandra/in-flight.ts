export const writesInFlight = { tasks: 512, bytes: 8 * 2 ** 20 };

/** Runs tasks side by side, up to a number and a weight, so that a slow server slows the job and fills no buffer. */
export class InFlight {
  readonly #most: { readonly tasks: number; readonly bytes: number };
  #tasks = 0;
  #bytes = 0;
  #failure: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(most: { tasks: number; bytes: number }) {
    this.#most = most;
  }

  /** Resolves when the task has begun. Rejects if an earlier one has failed. For one caller at a time. */
  async start(bytes: number, task: () => Promise<unknown>): Promise<void> {
    while (!this.#failure && (this.#tasks >= this.#most.tasks || this.#bytes >= this.#most.bytes)) await this.#change();
    if (this.#failure) throw this.#failure.error;
    this.#tasks++;
    this.#bytes += bytes;
    const end = (): void => {
      this.#tasks--;
      this.#bytes -= bytes;
      this.#wake?.();
    };
    task().then(end, (error) => {
      this.#failure ??= { error };
      end();
    });
  }

  /** Waits for all tasks, and then rejects if one has failed. */
  async finish(): Promise<void> {
    while (this.#tasks > 0) await this.#change();
    if (this.#failure) throw this.#failure.error;
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }
}
