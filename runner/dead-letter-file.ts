import { randomBytes } from 'node:crypto';
import { appendFile, mkdir, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type DeadLetter, encodeDeadLetter } from './dead-letter.ts';
import { JobError, messageOf } from './errors.ts';
import { isS3, type Job } from './job.ts';

/** Where a pod keeps letters: in the deepest folder of the first file sink that is the same for every window. */
export function deadLettersBesideResults({ sinks }: Job): string | undefined {
  const paths = sinks.flatMap(({ location }) => (location.kind === 'file' ? [location.path] : []));
  const path = paths.find((candidate) => !/^\/(dev|proc)\//.test(candidate) && !isS3(candidate));
  return path && join(dirname(`${path.split(/\{(?:window_start|window_end|span)\}/)[0]}_`), '.weir', 'dead-letters');
}

/** A new JSON Lines file for each run, so that no run replaces the letters of another. */
export class DeadLetterFile {
  readonly path: string;
  /** A name that no other run has. Those of one job sort by time. */
  readonly run: string;
  readonly #folder: string;
  readonly #jobId: string;
  readonly #draft: string | undefined;
  #hasLetters = false;

  /** With a `token`, any number of processes may write the run's file: it shows at `finish`, in place of the last. */
  constructor(folder: string, job: Job, startedAt: Date, token?: string) {
    const time = startedAt.toISOString().slice(0, 19).replaceAll(':', '-');
    const name = job.name.replace(/[^\w.-]/g, '_').slice(0, 160);
    this.#folder = folder;
    this.#jobId = job.id;
    this.run = `${name}-${time}Z-${token?.slice(0, 6) ?? randomBytes(2).toString('hex')}`;
    this.path = join(folder, `${this.run}.jsonl`);
    this.#draft = token && join(folder, `.${this.run}.${randomBytes(4).toString('hex')}.draft`);
  }

  async append(letters: readonly DeadLetter[]): Promise<void> {
    const now = new Date();
    try {
      await mkdir(this.#folder, { recursive: true });
      await appendFile(
        this.#draft ?? this.path,
        letters.map((letter) => `${encodeDeadLetter(letter, this.#jobId, now)}\n`).join(''),
        {
          flush: true,
        },
      );
      this.#hasLetters = true;
    } catch (cause) {
      const message = `cannot keep rejected rows in ${this.#folder}: ${messageOf(cause)}. Make that folder writable, or name another with --dead-letters.`;
      throw new JobError('DeadLettersUnwritable', message, { permanent: true, cause });
    }
  }

  async finish(): Promise<void> {
    if (this.#draft && this.#hasLetters) await rename(this.#draft, this.path);
  }

  /** Removes what attempts that were killed have left. No other may still be writing. */
  async removeDrafts(): Promise<void> {
    for (const name of await readdir(this.#folder).catch(() => [])) {
      if (name.startsWith(`.${this.run}.`)) await rm(join(this.#folder, name), { force: true });
    }
  }
}
