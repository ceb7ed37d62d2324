import type { Refusal } from './routes.ts';
import type { StoredLetter } from './stored-letter.ts';

/** Where a replay puts rows. In a dry run it decides the same, and changes nothing. */
export interface Destination {
  /** Nothing if the letter can be added. */
  refusalOf(letter: StoredLetter): Promise<Refusal | undefined>;
  add(letter: StoredLetter): Promise<void>;
  /** Makes all that was added take effect. */
  finish(): Promise<void>;
  /** What has taken effect so far, for the user. */
  describe(): string[];
  close(): Promise<void>;
}
