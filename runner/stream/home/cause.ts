import type { RecordBlock } from '../../connectors/kafka/protocol.ts';

/** A broker can be set to refuse old timestamps, and a figure must never stop a job. */
const oldestStampMs = 3_600_000;

/**
 * When the work of one turn was set off, for the end-to-end latency. A stage passes that time on as the Kafka timestamp
 * of its shuffle records, which nothing else reads, so it reaches the last stage on whichever worker that runs.
 */
export class Cause {
  /** For the stage that is computing now. */
  time: number;
  readonly #began: number;
  #ofResults?: number;

  constructor(now = Date.now()) {
    this.#began = now;
    this.time = now;
  }

  get stamp(): number {
    return Math.max(this.time, this.#began - oldestStampMs);
  }

  /** The first record of each partition stands for the rest. Without records, the clock or a file has set the work off. */
  setBy(blocks: readonly Pick<RecordBlock, 'timestamps'>[], owedSince = this.#began): void {
    // A record without a timestamp has -1.
    const firsts = blocks.map(({ timestamps }) => timestamps[0] ?? -1).filter((time) => time > 0);
    this.time = Math.min(owedSince, this.#began, ...firsts);
  }

  noteResults(): void {
    this.#ofResults = Math.min(this.#ofResults ?? this.time, this.time);
  }

  /** Nothing for a turn without results. */
  latencyAt(now: number): number | undefined {
    return this.#ofResults === undefined ? undefined : Math.max(0, now - this.#ofResults);
  }
}
