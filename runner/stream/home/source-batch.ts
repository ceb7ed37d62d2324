import { DOUBLE, DuckDBDataChunk, type DuckDBDoubleVector } from '@duckdb/node-api';
import type { RecordBlock } from '../../connectors/kafka/protocol.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { RecordDecoder } from '../../formats/record-decoder.ts';
import { RejectionLimit } from '../../formats/rejection-limit.ts';
import { lineAt } from '../../formats/shape.ts';
import type { SourceStage, WindowStage } from '../../plan/plan.ts';
import { runFlow } from '../engine/flow.ts';
import { exceptRows } from '../engine/isolate.ts';
import type { Outbox } from '../engine/outbox.ts';
import { epochMilliseconds, sourceRelation, timeColumn } from '../engine/source-rows.ts';
import type { PartitionClock } from './partition-clock.ts';

export interface ClockedBlock {
  readonly block: RecordBlock;
  readonly clock: PartitionClock;
}

type Verdict = Pick<DeadLetter, 'kind' | 'step' | 'cause'>;

interface Timing {
  /** The Kafka timestamp of each decoded row, if any row needs it. */
  readonly arrivals?: Float64Array;
  readonly ahead: number[];
  readonly late: Map<string, number[]>;
}

const chunkRows = 2048;

/** Takes fetched records through a source stage: decode, judge their times, run the flow, set aside what fails. */
export class SourceBatches {
  readonly limit: RejectionLimit;
  readonly #database: Database;
  readonly #stage: SourceStage;
  readonly #receivers: readonly WindowStage[];
  readonly #decoder: RecordDecoder;
  readonly #table: string;
  readonly #arrivals: string;

  constructor(database: Database, stage: SourceStage, receivers: readonly WindowStage[]) {
    this.#database = database;
    this.#stage = stage;
    this.#receivers = receivers;
    this.#decoder = new RecordDecoder(database, stage.source.shape);
    this.limit = new RejectionLimit(stage.source.name, stage.source.input.maxRejected);
    this.#table = database.uniqueName('records');
    this.#arrivals = database.uniqueName('arrivals');
  }

  async process(blocks: readonly ClockedBlock[], outbox: Outbox): Promise<void> {
    const { source, flow } = this.#stage;
    const rejections = await this.#decoder.decode(
      blocks.map(({ block }) => block.values),
      this.#table,
    );
    const verdicts = new Map<number, Verdict>(rejections.map(({ row, cause }) => [row, { kind: 'rejected', cause }]));
    let total = 0;
    const lanes = blocks.map(({ block }) => {
      total += block.offsets.length;
      return { task: block.partition, end: total };
    });

    const times = await this.#eventTimes(total - rejections.length);
    const { arrivals, ahead, late } = this.#judge(
      blocks,
      times,
      rejections.map(({ row }) => row),
      verdicts,
    );
    if (arrivals) await this.#storeArrivals(arrivals);
    const from = arrivals ? `${this.#table} positional join ${this.#arrivals}` : this.#table;
    const relation = `${sourceRelation(this.#stage, from, arrivals && '__weir_arrival::bigint')} where ${exceptRows(ahead)}`;
    const batch = {
      relations: new Map([[source.name, relation]]),
      rows: { from: 0, to: total },
      lanes,
      late,
      tolerance: source.input.maxRejected,
    };
    for (const { row, step, cause } of await runFlow(this.#database, flow, batch, outbox)) {
      verdicts.set(row, { kind: 'rejected', step, cause });
    }

    const sorted = [...verdicts].sort(([a], [b]) => a - b);
    for (const [position, { block }] of blocks.entries()) {
      const [first, end] = [lanes[position - 1]?.end ?? 0, lanes[position]?.end ?? 0];
      const own = sorted
        .filter(([row]) => row >= first && row < end)
        .map(([row, verdict]) => ({ index: row - first, ...verdict }));
      this.limit.record(
        block,
        block.offsets,
        own.filter(({ kind }) => kind === 'rejected'),
      );
      await outbox.setAside(this.#letters(block, own));
    }
  }

  async close(): Promise<void> {
    await this.#database.run(`drop table if exists ${this.#table}; drop table if exists ${this.#arrivals}`);
  }

  #letters(
    { topic, partition, offsets, values, nulls }: RecordBlock,
    verdicts: readonly (Verdict & { index: number })[],
  ): DeadLetter[] {
    const valueless = new Set(nulls);
    return verdicts.map(({ index, ...verdict }) => ({
      ...verdict,
      input: this.#stage.source.name,
      origin: { kind: 'kafka', topic, partition, offset: offsets[index] ?? 0 },
      raw: valueless.has(index) ? null : lineAt(values, index),
    }));
  }

  /** The time of each decoded row, or NaN where it has none. */
  async #eventTimes(rows: number): Promise<Float64Array> {
    const times = new Float64Array(rows).fill(Number.NaN);
    const column = timeColumn(this.#stage);
    if (!column) return times;
    const result = await this.#database.connection.run(
      `select ${epochMilliseconds(column)}::double from ${this.#table}`,
    );
    for (let chunk = 0, row = 0; chunk < result.chunkCount; chunk++) {
      const vector = result.getChunk(chunk).getColumnVector(0) as DuckDBDoubleVector;
      for (let index = 0; index < vector.itemCount; index++) times[row++] = vector.getItem(index) ?? Number.NaN;
    }
    return times;
  }

  /** Walks each partition in order, moving its clock. It overwrites `times` with the arrivals. */
  #judge(
    blocks: readonly ClockedBlock[],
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
      for (let index = 0; index < block.timestamps.length; index++, row++) {
        if (undecoded[skipped] === row) {
          skipped++;
          continue;
        }
        const stamp = block.timestamps[index] as number;
        const arrival = stamp >= 0 ? stamp : now;
        const own = times[decoded] as number;
        const byArrival = Number.isNaN(own);
        const time = byArrival ? arrival : own;
        times[decoded++] = arrival;
        needsArrivals ||= byArrival;
        if (!timed) continue;

        if (clock.isTooFarAhead(time, arrival)) {
          ahead.push(row);
          const cause = `its time ${iso(time)} is too far after its Kafka timestamp ${iso(arrival)}. If that is right, raise eventTime.maxAhead`;
          verdicts.set(row, { kind: 'rejected', cause });
        } else if (time >= clock.watermark) {
          clock.see(time, byArrival);
        } else {
          for (const { id, step } of this.#receivers.filter(({ pane }) => clock.hasClosed(time, pane))) {
            late.get(id)?.push(row);
            const cause = `its time ${iso(time)} lies in a window that had closed, as its partition was at ${iso(clock.watermark)}. To wait longer, raise eventTime.lateness`;
            verdicts.set(row, { kind: 'late', step, cause });
          }
        }
      }
    }
    const used = needsArrivals && (timed || timeColumn(this.#stage) !== undefined);
    return { arrivals: used ? times : undefined, ahead, late };
  }

  async #storeArrivals(arrivals: Float64Array): Promise<void> {
    await this.#database.run(`create or replace table ${this.#arrivals} (__weir_arrival double)`);
    const appender = await this.#database.connection.createAppender(this.#arrivals);
    for (let start = 0; start < arrivals.length; start += chunkRows) {
      const values = Array.from(arrivals.subarray(start, start + chunkRows));
      const chunk = DuckDBDataChunk.create([DOUBLE], values.length);
      chunk.setColumnValues(0, values);
      appender.appendDataChunk(chunk);
    }
    appender.closeSync();
  }
}

function iso(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? `${time} ms after 1970` : date.toISOString();
}
