import { Refusal } from '../refusal.ts';

const windowMs = 60_000;
const mostFromOne = 10;
/** Bounds the memory, and what strangers with many addresses can make the console ask of the API server. */
const mostFromAll = 1000;

/** The sign-ins of the last minute that failed, or are not yet decided. */
export class Attempts {
  readonly #now: () => number;
  #recent: { readonly address: string; readonly at: number }[] = [];

  constructor(now: () => number = () => performance.now()) {
    this.#now = now;
  }

  /** Counts before the token is checked, so that many at once gain nothing. The result takes a good attempt back. */
  begin(address: string): () => void {
    const at = this.#now();
    this.#recent = this.#recent.filter((attempt) => at - attempt.at < windowMs);
    const own = this.#recent.filter((attempt) => attempt.address === address);
    const oldest = own.at(-mostFromOne) ?? this.#recent.at(-mostFromAll);
    if (oldest) {
      const seconds = Math.ceil((oldest.at + windowMs - at) / 1000);
      throw new Refusal(429, 'TooManyAttempts', `Too many sign-ins have failed. Try again in ${seconds} s.`);
    }
    const attempt = { address, at };
    this.#recent.push(attempt);
    return () => {
      this.#recent = this.#recent.filter((other) => other !== attempt);
    };
  }
}
