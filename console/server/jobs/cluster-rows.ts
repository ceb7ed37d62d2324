import type { AnyJob } from '../../../cli/cluster/resources.ts';
import { chooseSink, sinksOf } from '../../../cli/cluster/rows/choose-feed.ts';
import { type LatestOptions, latestDeadLetters, latestResults } from '../../../cli/cluster/rows/latest.ts';
import { JobError } from '../../../runner/errors.ts';
import { clusterOf, Refusal } from '../refusal.ts';
import type { Visitor } from '../visitor.ts';
import type { DeadLetters, Results } from './api.ts';
import { explained } from './failures.ts';
import { letterOf, tableOf } from './shown-rows.ts';

const limit = 100;
/** Each reading is a process of its own. */
const mostReadings = { inAll: 4, ofUser: 2 };

/** Reads a job's places with the rights of whoever asks. */
export class RowReader {
  readonly #readings = new Set<{ readonly user?: string }>();

  async results(visitor: Visitor, job: AnyJob, wanted: number | undefined, signal: AbortSignal): Promise<Results> {
    const sinks = sinksOf(job).map(({ name }) => name);
    if (wanted !== undefined && wanted >= sinks.length) {
      throw new Refusal(404, 'NotFound', `${job.metadata.name} has no such sink. Choose the Results tab again.`);
    }
    const read = await this.#read(visitor, signal, (options) => {
      const { name } = chooseSink(job, sinks[wanted ?? -1]);
      return latestResults(clusterOf(visitor).client, job, { ...options, sink: name });
    });
    if ('problem' in read) return { sinks, sink: wanted ?? 0, order: 'any', columns: [], rows: [], ...read };
    const { sink, ordered, rows } = read;
    return { sinks, sink: sinks.indexOf(sink), order: ordered ? 'newest' : 'any', ...tableOf(rows.toReversed()) };
  }

  async deadLetters(visitor: Visitor, job: AnyJob, signal: AbortSignal): Promise<DeadLetters> {
    const read = await this.#read(visitor, signal, (options) =>
      latestDeadLetters(clusterOf(visitor).client, job, options),
    );
    if ('problem' in read) return { letters: [], ...read };
    return { place: read.place, letters: read.letters.toReversed().map(letterOf) };
  }

  async #read<T>(visitor: Visitor, signal: AbortSignal, read: (options: LatestOptions) => Promise<T>) {
    const reading = { user: visitor.user };
    const own = [...this.#readings].filter(({ user }) => user === visitor.user);
    if (this.#readings.size >= mostReadings.inAll || own.length >= mostReadings.ofUser) {
      throw new Refusal(429, 'Busy', 'The console is reading rows for other pages. Try again in a moment.');
    }
    this.#readings.add(reading);
    try {
      return await read({ from: visitor.inCluster ? 'inside' : 'outside', limit, signal });
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof JobError && error.reason !== 'Forbidden') return { problem: error.message };
      throw explained(error, clusterOf(visitor).client);
    } finally {
      this.#readings.delete(reading);
    }
  }
}
