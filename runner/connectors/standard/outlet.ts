import { once } from 'node:events';
import type { WriteStream } from 'node:fs';
import type { Writable } from 'node:stream';
import { JobError, messageOf } from '../../errors.ts';

/** A stream of bytes that may be slow, or may lose its reader. */
export class Outlet {
  readonly label: string;
  readonly #stream: Writable;
  #owned = false;
  #failed = false;
  // A failure reaches the write that caused it. Without a listener it would also end the process.
  readonly #ignore = () => {};

  constructor(stream: Writable, label: string) {
    this.#stream = stream;
    this.label = label;
    stream.on('error', this.#ignore);
  }

  /** For a stream that is still opening, and that `close` should end. */
  static async owning(stream: WriteStream, label: string): Promise<Outlet> {
    const outlet = new Outlet(stream, label);
    outlet.#owned = true;
    await once(stream, 'ready').catch((error: unknown) => {
      throw outlet.#explain(error);
    });
    return outlet;
  }

  /** Resolves when the system has taken the bytes, so a slow reader slows the job. */
  async write(bytes: Uint8Array | string): Promise<void> {
    try {
      await new Promise<void>((resolve, reject) => {
        this.#stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      });
    } catch (error) {
      this.#failed = true;
      throw this.#explain(error);
    }
  }

  async close(): Promise<void> {
    if (this.#failed) return;
    if (this.#owned) await new Promise((resolve) => this.#stream.end(resolve));
    else this.#stream.off('error', this.#ignore);
  }

  #explain(error: unknown): JobError {
    const closed = ['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED'].includes(
      (error as NodeJS.ErrnoException).code ?? '',
    );
    return closed
      ? new JobError('OutputClosed', `The reader of ${this.label} has gone.`, { permanent: true, cause: error })
      : new JobError('CannotWrite', `Cannot write to ${this.label}: ${messageOf(error)}`, {
          permanent: false,
          cause: error,
        });
  }
}
