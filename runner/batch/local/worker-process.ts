import { type ChildProcess, fork } from 'node:child_process';
import type { RowCounts } from '../../../crds/worker.ts';
import { JobError, messageOf } from '../../errors.ts';
import { errorOf, type News, type Order } from './messages.ts';

/** The script, and the words after it, that make a process call `serveParts`. */
export type WorkerCommand = readonly [script: string, ...words: string[]];

/** A child of `weir run`, which does one part at a time. */
export class WorkerProcess {
  readonly #child: ChildProcess;
  /** Says how it ended. */
  readonly #ended: Promise<string>;
  /** Messages sent before it listens would be lost. */
  readonly #ready: Promise<unknown>;
  hasEnded = false;

  /** Its temporary files go in `folder`, which it removes if it outlives this process. */
  constructor([script, ...words]: WorkerCommand, folder: string) {
    const child = fork(script, [...words, folder, String(process.pid)], {
      env: { ...process.env, TMPDIR: folder },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      serialization: 'advanced',
    });
    this.#child = child;
    this.#ready = new Promise((resolve) => child.once('message', resolve));
    this.#ended = new Promise<string>((resolve) => {
      child.on('exit', (code, signal) => resolve(signal ? `was killed by ${signal}` : `ended with code ${code}`));
      child.on('error', (error) => child.pid === undefined && resolve(`could not start (${messageOf(error)})`));
    }).finally(() => {
      this.hasEnded = true;
    });
  }

  async do(order: Order, hear: (news: News) => void): Promise<RowCounts> {
    const lost = this.#ended.then((how) => {
      const message = `Its worker process ${how}. If the machine ran out of memory, use fewer workers.`;
      throw new JobError('WorkerLost', message, { permanent: false });
    });
    await Promise.race([lost, this.#ready]);
    const answered = new Promise<RowCounts>((resolve, reject) => {
      this.#child.on('message', (news: News) => {
        if (news.kind === 'done') resolve(news.rows);
        else if (news.kind === 'failed') reject(errorOf(news.failure));
        else hear(news);
      });
    });
    this.#child.send(order, () => {});
    return Promise.race([lost, answered]).finally(() => this.#child.removeAllListeners('message'));
  }

  /** No work counts without its marker, so there is nothing to wait for. */
  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#ended;
  }
}
