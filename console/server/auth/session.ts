import { setMaxListeners } from 'node:events';
import { Refusal, signedOut } from '../refusal.ts';
import type { Setting, Visitor } from '../visitor.ts';
import { type Admission, digestOf, matches } from './gate.ts';

/** How long the API server's word that a token counts is relied on. */
export const confirmEveryMs = 10_000;
/** Each can be a watch of the API server. A browser needs a few, and one for each cell of a notebook. */
const mostOpenRequests = 64;
const longestIdleMs = 60 * 60_000;
const longestLifeMs = 12 * 60 * 60_000;

/** One browser's stay. It lives only in this process's memory. */
export class Session {
  readonly admission: Admission;
  readonly visitor: Visitor;
  readonly #keyDigest: Buffer;
  readonly #ending = new AbortController();
  readonly #endsAt: number;
  #usedAt = Date.now();
  #openRequests = 0;
  #confirmation = { at: Date.now(), done: Promise.resolve() };

  constructor(admission: Admission, setting: Setting, key: string) {
    const { user, cluster, lease } = admission;
    this.admission = admission;
    this.visitor = { ...setting, user, cluster, ended: this.#ending.signal };
    this.#keyDigest = digestOf(key);
    this.#endsAt = Math.min(lease?.until ?? Number.POSITIVE_INFINITY, Date.now() + longestLifeMs);
    setMaxListeners(0, this.#ending.signal);
  }

  get openRequests(): number {
    return this.#openRequests;
  }

  hasKey(key: string): boolean {
    return matches(key, this.#keyDigest);
  }

  /** The result is to be called when the request is over. A page that is being updated keeps its session in use. */
  use(): () => void {
    if (this.#openRequests >= mostOpenRequests) {
      throw new Refusal(429, 'Busy', 'This session has too many requests open. Close some of its tabs.');
    }
    this.#openRequests++;
    return () => {
      this.#openRequests--;
      this.#usedAt = Date.now();
    };
  }

  endIfOverdue(): void {
    const idle = this.#openRequests === 0 && Date.now() - this.#usedAt >= longestIdleMs;
    if (this.admission.lease && (idle || Date.now() >= this.#endsAt)) this.end();
  }

  /** Ends the session if its token no longer counts. It throws if that cannot be learned, and the session then stays. */
  async confirm(withinMs = confirmEveryMs): Promise<void> {
    const { lease } = this.admission;
    this.endIfOverdue();
    if (!lease || this.visitor.ended.aborted) return;
    if (Date.now() - this.#confirmation.at >= withinMs) {
      const done = lease.holds().then((holds) => (holds ? undefined : this.end()));
      const confirmation = { at: Date.now(), done };
      this.#confirmation = confirmation;
      done.catch(() => {
        confirmation.at = 0;
      });
    }
    await this.#confirmation.done;
  }

  /** Live answers end with `cause`. */
  end(cause: Refusal = signedOut()): void {
    if (this.visitor.ended.aborted) return;
    this.#ending.abort(cause);
    this.admission.lease?.release();
  }
}
