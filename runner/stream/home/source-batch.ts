import { BlockDecoder } from '../../connectors/kafka/block-decoder.ts';
import type { RecordBlock } from '../../connectors/kafka/protocol.ts';
import { envelopeAt } from '../../connectors/kafka/records/envelopes.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { appendNumbers, readNumbers } from '../../duck/numbers.ts';
import { RejectionLimit } from '../../formats/rejection-limit.ts';
import { lineAt } from '../../formats/shape.ts';
import type { ShuffleStage, SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { exceptRows } from '../engine/isolate.ts';
import { originSql } from '../engine/origins.ts';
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

/** Takes fetched records through a source stage: decode, judge their times, run the flow, set aside what fails. */
export class SourceBatches {
  readonly limit: RejectionLimit;
  readonly #database: Database;
  readonly #stage: SourceStage;
  readonly #receivers: readonly ShuffleStage[];
  readonly #flow: FlowRunner;
  /** Whether rows leave this stage one by one, so that a later step may fail on one. */
  readonly #keepsOrigins: boolean;
  readonly #decoder: BlockDecoder;
  readonly #table: string;
  readonly #beside: string;

  constructor(database: Database, stage: SourceStage, flow: FlowRunner, receivers: readonly ShuffleStage[]) {
    this.#flow = flow;
    this.#keepsOrigins = receivers.some(({ role }) => role !== 'merge');
    this.#database = database;
    this.#stage = stage;
    this.#receivers = receivers.filter(({ pane }) => Number.isFinite(pane));
    this.#decoder = new BlockDecoder(database, stage.source.shape, stage.source.input.fromRecord);
    this.limit = new RejectionLimit(stage.source.name, stage.source.input.maxRejected);
    this.#table = database.uniqueName('records');
    this.#beside = database.uniqueName('beside');
  }

  async process(blocks: readonly ClockedBlock[], outbox: Outbox): Promise<void> {
    const { source, index } = this.#stage;
    const rejections = await this.#decoder.decode(
      blocks.map(({ block }) => block),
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
    const beside = {
      ...(arrivals && { __weir_arrival: arrivals }),
      ...(this.#keepsOrigins && { __weir_offset: decodedOffsets(blocks, rejections) }),
    };
    const hasBeside = Object.keys(beside).length > 0;
    if (hasBeside) await appendNumbers(this.#database, this.#beside, beside);
    const partition = `case ${lanes.map(({ task, end }) => `when __weir_row < ${end} then ${task}`).join(' ')} end`;
    const relation = `${sourceRelation(
      this.#stage,
      hasBeside ? `${this.#table} positional join ${this.#beside}` : this.#table,
      {
        arrival: arrivals && '__weir_arrival::bigint',
        origin: this.#keepsOrigins ? originSql(index, partition, '__weir_offset') : undefined,
      },
    )} where ${exceptRows(ahead)}`;
    const batch = {
      relations: new Map([[source.name, relation]]),
      rows: { from: 0, to: total },
      lanes,
      late,
      tolerance: source.input.maxRejected,
    };
    for (const { row, step, cause } of await this.#flow.run(batch, outbox)) {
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
    await this.#database.run(`drop table if exists ${this.#table}; drop table if exists ${this.#beside}`);
  }

  #letters(block: RecordBlock, verdicts: readonly (Verdict & { index: number })[]): DeadLetter[] {
    const { topic, partition, offsets, values, nulls } = block;
    const valueless = new Set(nulls);
    return verdicts.map(({ index, ...verdict }) => ({
      ...verdict,
      input: this.#stage.source.name,
      origin: { kind: 'kafka', topic, partition, offset: offsets[index] ?? 0 },
      raw: valueless.has(index) ? null : lineAt(values, index),
      ...envelopeAt(block, index),
    }));
  }

  /** The time of each decoded row, or NaN where it has none. */
  async #eventTimes(rows: number): Promise<Float64Array> {
    const column = timeColumn(this.#stage);
    if (!column) return new Float64Array(rows).fill(Number.NaN);
    return readNumbers(this.#database, `select ${epochMilliseconds(column)}::double from ${this.#table}`);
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

function decodedOffsets(blocks: readonly ClockedBlock[], rejections: readonly { row: number }[]): Float64Array {
  const offsets = new Float64Array(blocks.reduce((sum, { block }) => sum + block.offsets.length, 0));
  blocks.reduce((row, { block }) => {
    offsets.set(block.offsets, row);
    return row + block.offsets.length;
  }, 0);
  const undecoded = new Set(rejections.map(({ row }) => row));
  return undecoded.size === 0 ? offsets : offsets.filter((_, row) => !undecoded.has(row));
}

function iso(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? `${time} ms after 1970` : date.toISOString();
}
