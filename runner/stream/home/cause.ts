import type { Header, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { envelopeAt } from '../../connectors/kafka/records/envelopes.ts';

/** Its value is epoch milliseconds, in digits. */
const headerName = 'weir-since';

/**
 * When the work of one turn was set off, for the end-to-end latency. A stage passes that time on in a header of its
 * shuffle records, so it reaches the last stage on whichever worker that runs. It is not their timestamp, since a broker
 * can be set to refuse old ones, and a figure must never stop a job.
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

  get header(): Header {
    return [headerName, Buffer.from(String(this.time))];
  }

  /** The first record of each partition stands for the rest. Without records, the clock or a file has set the work off. */
  setBy(blocks: readonly Pick<RecordBlock, 'timestamps'>[]): void {
    this.#setToOldest(blocks.map(({ timestamps }) => timestamps[0]));
  }

  setByShuffled(blocks: readonly RecordBlock[], owedSince: number | undefined): void {
    this.#setToOldest([owedSince, ...blocks.map(passedTime)]);
  }

  noteResults(): void {
    this.#ofResults = Math.min(this.#ofResults ?? this.time, this.time);
  }

  /** Nothing for a turn without results. */
  latencyAt(now: number): number | undefined {
    return this.#ofResults === undefined ? undefined : Math.max(0, now - this.#ofResults);
  }

  #setToOldest(times: readonly (number | undefined)[]): void {
    // A record without a timestamp has -1.
    this.time = Math.min(this.#began, ...times.map((time) => time ?? -1).filter((time) => time > 0));
  }
}

/** The records of an older worker have no such header. */
function passedTime(block: RecordBlock): number | undefined {
  if (block.offsets.length === 0) return undefined;
  const value = envelopeAt(block, 0).headers?.find(([name]) => name === headerName)?.[1];
  return value ? Number(Buffer.from(value).toString()) : block.timestamps[0];
}
