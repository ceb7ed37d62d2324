import type { KafkaClient, Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { Pace } from '../../pace.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { PartitionTask } from './partition-task.ts';
import { checkpointOf, type StageCommits } from './peers.ts';
import type { Session } from './session.ts';
import { SourceBatches } from './source-batch.ts';
import { partitionRole, SourceGates } from './source-gates.ts';
import { SpreadPace } from './spread-pace.ts';
import type { StageTasks } from './stage-tasks.ts';
import { firstOffset, resumedOffset } from './start-offsets.ts';
import type { Transaction } from './transaction.ts';

export interface SourceTopic {
  readonly cluster: KafkaClient;
  readonly topic: string;
  /** With `--drain`, where each partition ended when the worker started. */
  readonly drainEnds?: ReadonlyMap<number, number>;
}

/** Larger batches take more memory and save no time, since one turn takes many. */
const enoughRows = 48_000;

/** One worker's partitions of a Kafka source. */
export class TopicTasks implements StageTasks {
  readonly stage: SourceStage;
  readonly cluster: KafkaClient;
  readonly batches: SourceBatches;
  readonly #source: SourceTopic;
  #gates?: SourceGates;
  readonly #pace: Pace | SpreadPace;
  readonly #isHeld?: () => boolean;
  readonly #mostFetched: number;
  #firstPartitions = 0;

  constructor(session: Session, stage: SourceStage, source: SourceTopic, flow: FlowRunner) {
    this.#source = source;
    this.#isHeld = session.context.options.isHeld;
    this.#mostFetched = session.context.job.tuning?.batchRows ?? enoughRows;
    this.stage = stage;
    this.cluster = source.cluster;
    const pace = new Pace(2048, session.context.job.tuning?.batchRows ?? Number.POSITIVE_INFINITY);
    this.#pace = session.layout.receiversOf(stage).some(({ passes }) => passes) ? new SpreadPace(pace) : pace;
    this.batches = new SourceBatches(session.context.database, stage, flow, session.layout.receiversOf(stage));
  }

  get count(): number {
    return this.#gates?.tasks.length ?? 0;
  }

  get lag(): number | undefined {
    return this.#gates?.lag;
  }

  get partitions(): StageTasks['partitions'] {
    return this.#gates?.partitions;
  }

  get figures(): StageTasks['figures'] {
    return this.#gates?.figures ?? [];
  }

  get appetite(): number {
    return Math.min(this.#pace.outlook, this.#mostFetched);
  }

  get urgency(): StageTasks['urgency'] {
    return this.#gates?.urgency ?? 'none';
  }

  async assign(session: Session, indexes: readonly number[], commits: StageCommits): Promise<void> {
    const { layout, peers } = session;
    const { topic, drainEnds } = this.#source;
    const { input } = this.stage.source;
    const places = indexes.map((partition) => ({ topic, partition }));
    const [ranges, atTime, others] = await Promise.all([
      this.cluster.offsetRanges(places),
      typeof input.startFrom === 'number' ? this.cluster.offsetsAt(places, input.startFrom) : [],
      peers.checkpoints(this.stage),
    ]);
    const known = [...others, ...commits.map(checkpointOf)].flatMap((checkpoint) => checkpoint?.firstPartitions ?? []);
    const role = partitionRole(session, this.stage);
    this.#firstPartitions = Math.min(layout.tasksOf(this.stage), ...known);
    const tasks = ranges.map((range, place) => {
      const index = range.partition;
      const commit = commits[index];
      const position = typeof commit === 'object' ? (commit.position ?? commit.offset) : commit;
      const offset =
        position === undefined
          ? firstOffset(input, range, { atTime: atTime[place], wasAdded: index >= this.#firstPartitions })
          : resumedOffset(input, range, position, (message) => session.context.options.reporter.warn(message));
      const drainEnd = drainEnds && (drainEnds.get(index) ?? 0);
      return new PartitionTask(index, { offset, checkpoint: checkpointOf(commit), drainEnd, now: Date.now() }, role);
    });
    this.#gates = new SourceGates(session, this.stage, tasks);
  }

  async wanted(): Promise<Position[]> {
    if (this.#isHeld?.()) return [];
    const open = (await this.#gates?.open()) ?? [];
    return open.map(({ index, offset }) => ({ topic: this.#source.topic, partition: index, offset }));
  }

  accept(fetched: readonly RecordBlock[]): (transaction: Transaction) => Promise<void> {
    const now = Date.now();
    const share = Math.ceil(this.#pace.limit / fetched.filter(({ offsets }) => offsets.length > 0).length);
    const blocks = (this.#gates?.tasks ?? []).flatMap((task) => {
      const found = fetched.find(({ partition }) => partition === task.index);
      const block = found && task.accept(found, now, share);
      return block ? [{ block, clock: task.clock }] : [];
    });
    return async (transaction) => {
      const began = performance.now();
      const rows = blocks.reduce((sum, { block }) => sum + block.offsets.length, 0);
      transaction.cause.setBy(blocks.map(({ block }) => block));
      if (rows > 0) await this.batches.process(blocks, transaction);
      if (rows > 0) this.#pace.record(rows, performance.now() - began);
      transaction.read += rows;
      this.#gates?.announce(transaction, now);
    };
  }

  noteSpread(ms: number, isBehind: boolean): void {
    if (this.#pace instanceof SpreadPace) this.#pace.endTurn(ms, isBehind, performance.now());
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    this.#gates?.checkpoint(transaction, also, { firstPartitions: this.#firstPartitions });
  }

  close(): Promise<void> {
    return this.batches.close();
  }
}
