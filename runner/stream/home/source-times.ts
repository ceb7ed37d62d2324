import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { readNumbers } from '../../duck/numbers.ts';
import type { DecodedRows } from '../../formats/record-decoder.ts';
import type { ShuffleStage, SourceStage } from '../../plan/plan.ts';
import { epochMilliseconds, timeColumn } from '../engine/source-rows.ts';
import type { PartitionClock } from './partition-clock.ts';

export type Verdict = Pick<DeadLetter, 'kind' | 'step' | 'cause'>;

interface Timing {
  /** The arrival of each decoded row, if any row needs it. */
  readonly arrivals?: Float64Array;
  readonly ahead: number[];
  readonly late: Map<string, number[]>;
}

/** Reads the times of a source's rows, and finds those that are late or too far ahead. */
export class SourceTimes {
  readonly #database: Database;
  readonly #stage: SourceStage;
  readonly #receivers: readonly ShuffleStage[];

  constructor(database: Database, stage: SourceStage, receivers: readonly ShuffleStage[]) {
    this.#database = database;
    this.#stage = stage;
    this.#receivers = receivers.filter(({ pane }) => Number.isFinite(pane));
  }

  /** What `read` would give, where the decoder has it at hand. It overwrites the decoder's own. */
  knownFrom(decoded: DecodedRows): Float64Array | undefined {
    const column = timeColumn(this.#stage);
    const known = column && decoded.microsecondsOf?.(column.name);
    return known && toMilliseconds(known);
  }

  /** The time of each decoded row, or NaN where it has none. */
  async read(relation: string, rows: number): Promise<Float64Array> {
    const column = timeColumn(this.#stage);
    if (!column) return new Float64Array(rows).fill(Number.NaN);
    return readNumbers(this.#database, `select ${epochMilliseconds(column)}::double from ${relation}`);
  }

  /** Walks each partition in order, moving its clock. It overwrites `times` with the arrivals. */
  judge(
    blocks: readonly { block: { readonly timestamps: Float64Array }; clock: PartitionClock }[],
    times: Float64Array,
    undecoded: readonly number[],
    verdicts: Map<number, Verdict>,
  ): Timing {
    const late = new Map(this.#receivers.map(({ id }) => [id, [] as number[]]));
    const timed = this.#receivers.length > 0;
    const ahead: number[] = [];
    const now = Date.now();
    let needsArrivals = false;
    let [row, decoded, skipped] = [0, 0, 0];

    for (const { block, clock } of blocks) {
      const { timestamps } = block;
      for (let index = 0; index < timestamps.length; index++, row++) {
        if (skipped < undecoded.length && undecoded[skipped] === row) {
          skipped++;
          continue;
        }
        const stamp = timestamps[index] as number;
        const arrival = stamp >= 0 ? stamp : now;
        const own = times[decoded] as number;
        const byArrival = Number.isNaN(own);
        const time = byArrival ? arrival : own;
        times[decoded++] = arrival;
        needsArrivals ||= byArrival;
        if (!timed) continue;

        if (clock.isTooFarAhead(time, arrival)) {
          ahead.push(row);
          const cause = `its time ${iso(time)} is too far after its ${this.#stage.source.input.location?.kind === 'kafka' ? 'Kafka timestamp' : 'arrival'} ${iso(arrival)}. If that is right, raise eventTime.maxAhead`;
          verdicts.set(row, { kind: 'rejected', cause });
        } else if (time >= clock.watermark) {
          clock.see(time, byArrival);
        } else {
          for (const { id, step, pane } of this.#receivers) {
            if (!clock.hasClosed(time, pane)) continue;
            late.get(id)?.push(row);
            const cause = `its time ${iso(time)} is too old, as its partition had already reached ${iso(clock.watermark)}. To wait longer, raise eventTime.lateness`;
            verdicts.set(row, { kind: 'late', step, cause });
          }
        }
      }
    }
    const used = needsArrivals && (timed || timeColumn(this.#stage) !== undefined);
    return { arrivals: used ? times : undefined, ahead, late };
  }
}

function toMilliseconds(times: Float64Array): Float64Array {
  for (let row = 0; row < times.length; row++) times[row] = Math.floor((times[row] as number) / 1000);
  return times;
}

function iso(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? `${time} ms after 1970` : date.toISOString();
}
