import { QueryError } from '../failure.ts';
import type { Limits } from '../limits.ts';

interface Waiter {
  readonly user: string;
  start(): void;
}

/** Bounds how many queries run at once. A free place goes to the waiting user who has had the fewest. */
export class Turns {
  readonly #limits: Pick<Limits, 'atOnce' | 'waiting'>;
  readonly #running: string[] = [];
  #waiting: Waiter[] = [];

  constructor(limits: Pick<Limits, 'atOnce' | 'waiting'>) {
    this.#limits = limits;
  }

  async during<Result>(user: string, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    if (this.#running.length < this.#limits.atOnce) this.#running.push(user);
    else await this.#wait(user, signal);
    try {
      return await work();
    } finally {
      this.#handOn(user);
    }
  }

  #wait(user: string, signal: AbortSignal): Promise<void> {
    const { waiting } = this.#limits;
    if (this.#waiting.filter((waiter) => waiter.user === user).length >= waiting) {
      const message = `${waiting} of your queries are waiting already. Cancel some, or refresh less often.`;
      throw new QueryError('busy', message);
    }
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting = this.#waiting.filter((other) => other !== waiter);
        reject(signal.reason);
      };
      const start = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { user, start };
      signal.addEventListener('abort', leave, { once: true });
      this.#waiting.push(waiter);
    });
  }

  #handOn(finished: string): void {
    // Chosen while the finished query still counts, so that one user's backlog cannot keep a single place.
    const load = ({ user }: Waiter): number => this.#running.filter((running) => running === user).length;
    const [next] = this.#waiting.toSorted((a, b) => load(a) - load(b));
    this.#running.splice(this.#running.indexOf(finished), 1);
    if (!next) return;
    this.#waiting = this.#waiting.filter((waiter) => waiter !== next);
    this.#running.push(next.user);
    next.start();
  }
}
