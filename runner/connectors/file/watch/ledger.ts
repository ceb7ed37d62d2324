import { JobError } from '../../../errors.ts';

/** What became of a file. One that was `skipped` by startFrom, or that `failed`, gave no rows. */
export interface Known {
  readonly outcome: 'read' | 'skipped' | 'failed';
  readonly stamp: string;
  readonly identity?: string;
  /** When a listing first lacked it. */
  readonly goneAt?: number;
}

/** How far a file has been read. */
export interface Bookmark {
  readonly name: string;
  readonly stamp: string;
  readonly identity?: string;
  /** The good rows and the dead letters that were given, and the good rows that it has in all. */
  readonly rows: number;
  readonly letters: number;
  readonly total: number;
}

export interface Place {
  /** Whether the last portion was partial, so that time waits for one that is not. */
  readonly held: boolean;
  readonly bookmark?: Bookmark;
}

interface Entry {
  readonly version: number;
  /** Null forgets a file. */
  readonly files: readonly (readonly [name: string, known: Known | null])[];
  readonly place?: Place;
}

const version = 1;
/** Well below the size of a Kafka record, even for names in three-byte characters. */
const entryLength = 100_000;

/** The files that a watched source has dealt with, kept as journal entries. */
export class Ledger {
  readonly #files = new Map<string, Known>();
  readonly #changes = new Map<string, Known | null>();
  #place: Place | undefined;

  constructor(input: string, journal: readonly string[]) {
    for (const text of journal) {
      const entry = JSON.parse(text) as Entry;
      if (entry.version !== version || !Array.isArray(entry.files)) {
        const message = `${input}: its place was kept by a newer version of Weir, or for another kind of source. Run the job as it was, or give it a new id.`;
        throw new JobError('StateIncompatible', message, { permanent: true });
      }
      for (const [name, known] of entry.files) this.set(name, known);
      this.#place = entry.place ?? this.#place;
    }
    this.#changes.clear();
  }

  get files(): ReadonlyMap<string, Known> {
    return this.#files;
  }

  /** Nothing before the first entry. */
  get place(): Place | undefined {
    return this.#place;
  }

  set(name: string, known: Known | null): void {
    if (known) this.#files.set(name, known);
    else this.#files.delete(name);
    this.#changes.set(name, known);
  }

  /** The entries for all that has changed since the last call. */
  advance(place: Place): string[] {
    if (this.#changes.size === 0 && JSON.stringify(place) === JSON.stringify(this.#place)) return [];
    this.#place = place;
    const entries = this.#entriesOf(this.#changes);
    this.#changes.clear();
    return entries;
  }

  summary(): string[] {
    return this.#entriesOf(this.#files);
  }

  #entriesOf(files: ReadonlyMap<string, Known | null>): string[] {
    const entries: Entry[] = [];
    let some: [string, Known | null][] = [];
    let length = 0;
    for (const file of files) {
      some.push(file);
      length += JSON.stringify(file).length;
      if (length < entryLength) continue;
      entries.push({ version, files: some });
      [some, length] = [[], 0];
    }
    return [...entries, { version, files: some, place: this.#place }].map((entry) => JSON.stringify(entry));
  }
}
