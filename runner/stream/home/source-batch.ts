import { BlockDecoder } from '../../connectors/kafka/block-decoder.ts';
import type { RecordBlock } from '../../connectors/kafka/protocol.ts';
import { envelopeAt } from '../../connectors/kafka/records/envelopes.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { HandoverFile } from '../../formats/handover-file.ts';
import { NumberColumn } from '../../formats/number-column.ts';
import { RejectionLimit } from '../../formats/rejection-limit.ts';
import { lineAt } from '../../formats/shape.ts';
import type { ShuffleStage, SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { exceptRows } from '../engine/isolate.ts';
import { originSql } from '../engine/origins.ts';
import type { Outbox } from '../engine/outbox.ts';
import { sourceRelation } from '../engine/source-rows.ts';
import type { PartitionClock } from './partition-clock.ts';
import { SourceTimes, type Verdict } from './source-times.ts';

export interface ClockedBlock {
  readonly block: RecordBlock;
  readonly clock: PartitionClock;
}

/** Takes fetched records through a source stage: decode, judge their times, run the flow, set aside what fails. */
export class SourceBatches {
  readonly limit: RejectionLimit;
  readonly #database: Database;
  readonly #stage: SourceStage;
  readonly #times: SourceTimes;
  readonly #flow: FlowRunner;
  /** Whether rows leave this stage one by one, so that a later step may fail on one. */
  readonly #keepsOrigins: boolean;
  readonly #decoder: BlockDecoder;
  readonly #table: string;
  readonly #file: HandoverFile;
  /** For what is known of each row apart from its value. */
  readonly #besideFile: HandoverFile;
  readonly #arrivals = new NumberColumn({ type: 'bigint' });
  readonly #offsets = new NumberColumn({ type: 'bigint' });

  constructor(database: Database, stage: SourceStage, flow: FlowRunner, receivers: readonly ShuffleStage[]) {
    this.#flow = flow;
    this.#keepsOrigins = receivers.some(({ role }) => role !== 'merge');
    this.#database = database;
    this.#stage = stage;
    this.#times = new SourceTimes(database, stage, receivers);
    this.#decoder = new BlockDecoder(database, stage.source.shape, stage.source.input.fromRecord);
    this.limit = new RejectionLimit(stage.source.name, stage.source.input.maxRejected);
    this.#table = database.uniqueName('records');
    this.#file = new HandoverFile(database.scratch);
    this.#besideFile = new HandoverFile(database.scratch);
  }

  async process(blocks: readonly ClockedBlock[], outbox: Outbox): Promise<void> {
    const { source, index } = this.#stage;
    const decoded = await this.#decoder.decodeInPlace(
      blocks.map(({ block }) => block),
      this.#file,
      this.#table,
    );
    const { rejections } = decoded;
    const verdicts = new Map<number, Verdict>(rejections.map(({ row, cause }) => [row, { kind: 'rejected', cause }]));
    let total = 0;
    const lanes = blocks.map(({ block }) => {
      total += block.offsets.length;
      return { task: block.partition, end: total };
    });

    const known = this.#times.knownFrom(decoded);
    const times = known ?? (await this.#times.read(decoded.relation, total - rejections.length));
    const { arrivals, ahead, late } = this.#times.judge(
      blocks,
      times,
      rejections.map(({ row }) => row),
      verdicts,
    );
    const beside = [
      ...(arrivals ? [{ name: '__weir_arrival', values: this.#arrivals.fill(arrivals) }] : []),
      ...(this.#keepsOrigins
        ? [{ name: '__weir_offset', values: this.#offsets.fill(decodedOffsets(blocks, rejections)) }]
        : []),
    ];
    const joined = beside.length > 0 ? ` positional join ${this.#besideFile.write(times.length, beside)}` : '';
    const partition = `case ${lanes.map(({ task, end }) => `when __weir_row < ${end} then ${task}`).join(' ')} end`;
    const relation = `${sourceRelation(this.#stage, decoded.relation + joined, {
      arrival: arrivals && '__weir_arrival',
      since1970: known !== undefined,
      origin: this.#keepsOrigins ? originSql(index, partition, '__weir_offset') : undefined,
    })} where ${exceptRows(ahead)}`;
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
    this.#file.remove();
    this.#besideFile.remove();
    await this.#database.run(`drop table if exists ${this.#table}`);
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
