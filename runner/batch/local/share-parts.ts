import { JobError } from '../../errors.ts';
import type { Part } from '../phases/parts.ts';
import type { PhasedRun } from '../phases/phased-run.ts';
import type { News } from './messages.ts';
import type { Progress } from './progress.ts';
import type { Workers } from './workers.ts';

const mostAttempts = 3;

export interface SharedPhase {
  readonly name: Part['phase'];
  /** What each part is called in messages. */
  readonly labels: readonly string[];
}

/** Lets the workers take a phase's parts from a queue. Only a part that fails is done again. */
export async function shareParts(
  { job, staged, options }: PhasedRun,
  { name, labels }: SharedPhase,
  workers: Workers,
  progress: Progress,
): Promise<void> {
  const among = Math.min(job.workers, labels.length);
  const failed = new AbortController();
  const over = AbortSignal.any([failed.signal, options.signal]);
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopped ??= workers.stop();
  };
  let [next, done] = [0, 0];

  async function doPart(slot: number, index: number): Promise<void> {
    const key = `${name} ${index}`;
    const hear = (news: News) => {
      if (news.kind === 'progress') progress.count(key, news.rows);
      if (news.kind === 'info' || news.kind === 'warn') progress.reporterFor(key)[news.kind](news.message);
    };
    const order = { job, address: staged.address, part: { phase: name, index }, among, watched: !!options.onResults };
    for (let attempt = 1; !over.aborted; attempt++) {
      const worker = workers.at(slot);
      try {
        progress.count(key, await worker.do(order, hear));
        return progress.phase(name, ++done, labels.length);
      } catch (error) {
        if (over.aborted || !(error instanceof JobError) || error.permanent) throw error;
        if (attempt === mostAttempts) {
          throw new JobError(error.reason, `${labels[index]} failed ${attempt} times. ${error.message}`, error);
        }
        options.reporter.info(`${labels[index]} failed, and is tried again. ${error.message}`);
        await worker.kill();
      }
    }
  }

  progress.phase(name, 0, labels.length);
  over.addEventListener('abort', stop);
  await Promise.all(
    Array.from({ length: among }, async (_, slot) => {
      while (next < labels.length && !over.aborted) await doPart(slot, next++).catch((error) => failed.abort(error));
    }),
  );
  over.removeEventListener('abort', stop);
  // Their memory is the next phase's.
  stop();
  await stopped;
  over.throwIfAborted();
}
