import { Refusal } from '../refusal.ts';
import { type Admission, digestOf, type Gate, matches, newSecret } from './gate.ts';

/**
 * Lets in whoever has the printed link, as the user who started the console. Attempts are not counted: 256 bits cannot
 * be guessed, and a limit would let any program on the machine lock that user out.
 */
export class LinkGate implements Gate {
  readonly kind = 'link';
  readonly token = newSecret();
  readonly #admission: Admission;

  constructor(admission: Admission = {}) {
    this.#admission = admission;
  }

  opensTo(token: string): boolean {
    return matches(token, digestOf(this.token));
  }

  async admit(token: string): Promise<Admission> {
    if (this.opensTo(token.trim())) return this.#admission;
    throw new Refusal(
      401,
      'WrongToken',
      "This is not this console's token. Open the link that it printed at its start.",
    );
  }
}
