import type { FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { QueryError } from './failure.ts';

const perUser = 3;
const longestMs = 10 * 60_000;

/** The files that browsers are still fetching. They outlast their queries, so they have bounds of their own. */
export class Downloads {
  readonly #mostBytes: number;
  readonly #held = new Set<{ readonly user: string | undefined; readonly bytes: number }>();

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  /** It closes the file: when that has been read, after ten minutes, or at once if there is no room. */
  async hold(user: string | undefined, file: FileHandle): Promise<{ stream: Readable; bytes: number }> {
    const own = { user, bytes: (await file.stat()).size };
    const all = [...this.#held, own];
    const isFull = all.length > 1 && all.reduce((sum, { bytes }) => sum + bytes, 0) > this.#mostBytes;
    if (isFull || all.filter((one) => one.user === user).length > perUser) {
      await file.close();
      throw new QueryError('busy', 'Other downloads are still being fetched. Try again when they have ended.');
    }
    this.#held.add(own);
    const stream = file.createReadStream();
    const timer = setTimeout(() => stream.destroy(), longestMs).unref();
    stream.once('close', () => {
      clearTimeout(timer);
      this.#held.delete(own);
    });
    return { stream, bytes: own.bytes };
  }
}
