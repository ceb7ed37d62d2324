import { Refusal } from '../refusal.ts';
import type { Setting } from '../visitor.ts';
import { type Admission, digestOf, newSecret } from './gate.ts';
import { Session } from './session.ts';

const sweepEveryMs = 1000;
const mostOfOneUser = 20;
const mostOfAll = 2000;

/** Both halves of what a browser holds. Neither says anything of the token. */
export interface Ticket {
  readonly cookie: string;
  readonly key: string;
}

export class Sessions {
  readonly #setting: Setting;
  /** By the digest of the cookie, oldest first. */
  readonly #open = new Map<string, Session>();
  readonly #sweeping = setInterval(() => this.#sweep(), sweepEveryMs).unref();

  constructor(setting: Setting) {
    this.#setting = setting;
  }

  open(admission: Admission): { readonly session: Session; readonly ticket: Ticket } {
    const own = [...this.#open.values()].filter(({ visitor }) => visitor.user === admission.user);
    own.at(-mostOfOneUser)?.end();
    if (this.#open.size >= mostOfAll) {
      admission.lease?.release();
      throw new Refusal(503, 'Busy', 'The console has as many sessions as it can hold. Try again later.');
    }
    const ticket = { cookie: newSecret(), key: newSecret() };
    const session = new Session(admission, this.#setting, ticket.key);
    const id = idOf(ticket.cookie);
    this.#open.set(id, session);
    session.visitor.ended.addEventListener('abort', () => this.#open.delete(id));
    return { session, ticket };
  }

  knows(cookie: string): boolean {
    return this.#open.has(idOf(cookie));
  }

  find({ cookie, key }: Ticket): Session | undefined {
    const session = this.#open.get(idOf(cookie));
    return session?.hasKey(key) ? session : undefined;
  }

  close(): void {
    clearInterval(this.#sweeping);
    const cause = new Refusal(503, 'Stopped', 'The console has been stopped.');
    for (const session of this.#open.values()) session.end(cause);
  }

  /** A live answer makes no further request, so its token is looked after from here. */
  #sweep(): void {
    for (const session of this.#open.values()) {
      if (session.openRequests > 0) session.confirm().catch(() => {});
      else session.endIfOverdue();
    }
  }
}

const idOf = (cookie: string): string => digestOf(cookie).toString('hex');
