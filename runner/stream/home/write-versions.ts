import type { KafkaClient } from '../../connectors/kafka/protocol.ts';
import { isDatabase } from '../../job.ts';
import type { Layout } from './layout.ts';
import { checkpointOf, readCommits } from './peers.ts';

/** Far more than the writes of one turn. */
const versionsPerClaim = 10_000;
/** How far a version may trail the clock, and so how well it orders the writes of two workers, or another program's. */
const staleMs = 500;

/**
 * The versions of a worker's writes to databases, in microseconds since 1970. They are not read from the clock when they
 * are used, or a worker that thaws would have the newest. Each commit claims the next few, and a new owner starts above
 * every claim, whatever its own clock says.
 */
export class WriteVersions {
  readonly #now: () => number;
  #last: number;
  #until: number;
  #claimedAt = Number.NEGATIVE_INFINITY;

  constructor(claimed: number, now = Date.now) {
    this.#last = claimed;
    this.#until = claimed;
    this.#now = now;
  }

  /** If so, commit before the next write. */
  get isStale(): boolean {
    return this.#now() - this.#claimedAt > staleMs;
  }

  next(): number {
    return ++this.#last;
  }

  /** `until` goes into a commit. They can be used once that has succeeded. */
  claim(): { until: number; confirm(): void } {
    const now = this.#now();
    const from = Math.max(this.#last, now * 1000);
    const until = Math.max(this.#until, from + versionsPerClaim);
    return {
      until,
      confirm: () => {
        [this.#last, this.#until, this.#claimedAt] = [from, until, now];
      },
    };
  }
}

/** Call it after fencing. Every task counts, since the last owner made its claims with any of its own. */
export async function versionsFor(home: KafkaClient, layout: Layout): Promise<WriteVersions | undefined> {
  if (!layout.job.sinks.some(({ location }) => isDatabase(location))) return undefined;
  const commits = await Promise.all(layout.plan.stages.map((stage) => readCommits(home, layout, stage)));
  return new WriteVersions(Math.max(0, ...commits.flat().map((commit) => checkpointOf(commit)?.versions ?? 0)));
}
