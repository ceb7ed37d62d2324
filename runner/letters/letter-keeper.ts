import { type DeadLetter, encodeDeadLetter } from '../dead-letter.ts';
import { DeadLetterFile } from '../dead-letter-file.ts';
import { JobError } from '../errors.ts';
import type { Job } from '../job.ts';
import type { RunOptions } from '../report.ts';
import { type Shelf, shelfBeside } from './shelf.ts';

/** Keeps the letters of one run that go to no topic: beside the sink that the host names, or else in a file. */
export class LetterKeeper {
  readonly #file: DeadLetterFile;
  readonly #jobId: string;
  readonly #options: RunOptions;
  #shelf: Promise<Shelf> | undefined;
  #wasRefused = false;
  #count = 0;

  /** With a `token`, keeping the same letters again adds none. They show once `finish` is called. */
  constructor(job: Job, options: RunOptions, startedAt: Date, token?: string) {
    this.#file = new DeadLetterFile(options.deadLetterFolder, job, startedAt, token);
    this.#jobId = job.id;
    this.#options = options;
  }

  /** Resolves to where they now are. */
  async keep(letters: readonly DeadLetter[]): Promise<string> {
    const { deadLetterSink, reporter } = this.#options;
    if (deadLetterSink && !this.#wasRefused) {
      const [first, now] = [this.#count, new Date()];
      this.#count += letters.length;
      this.#shelf ??= shelfBeside(deadLetterSink, this.#jobId);
      const shelf = await this.#shelf;
      const lines = letters.map((letter) => encodeDeadLetter(letter, this.#jobId, now));
      try {
        await shelf.put(this.#file.run, first, lines);
        return shelf.name;
      } catch (error) {
        // The user never named this place, and a login may rightly be limited to the sink's own table.
        if (!(error instanceof JobError && error.permanent)) throw error;
        this.#wasRefused = true;
        reporter.warn(`Dead letters cannot be kept in ${shelf.name}: ${error.message}`);
      }
    }
    await this.#file.append(letters);
    return this.#file.path;
  }

  finish(): Promise<void> {
    return this.#file.finish();
  }

  async close(): Promise<void> {
    await (await this.#shelf?.catch(() => undefined))?.close();
  }
}
