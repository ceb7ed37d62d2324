import type { KafkaClient, Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { Pace } from '../../pace.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { floorTime } from '../engine/marks.ts';
import { PartitionTask } from './partition-task.ts';
import { checkpointOf, type StageCommits } from './peers.ts';
import type { Session } from './session.ts';
import { SourceBatches } from './source-batch.ts';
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

/** One worker's partitions of a Kafka source. */
export class TopicTasks implements StageTasks {
  readonly stage: SourceStage;
  readonly cluster: KafkaClient;
  readonly batches: SourceBatches;
  readonly #source: SourceTopic;
  #session: Session;
  #tasks: PartitionTask[] = [];
  #everyoneConfirmed: Promise<unknown> = Promise.resolve();
  readonly #pace: Pace | SpreadPace;
  #firstPartitions = 0;
  #mayRest = false;
  #failure?: unknown;

  constructor(session: Session, stage: SourceStage, source: SourceTopic, flow: FlowRunner) {
    this.#session = session;
    this.#source = source;
    this.stage = stage;
    this.cluster = source.cluster;
    const pace = new Pace(2048, Number.POSITIVE_INFINITY);
    this.#pace = session.layout.receiversOf(stage).some(({ passes }) => passes) ? new SpreadPace(pace) : pace;
    this.batches = new SourceBatches(session.context.database, stage, flow, session.layout.receiversOf(stage));
  }

  get count(): number {
    return this.#tasks.length;
  }

  get lag(): number | undefined {
    return this.#tasks.some(({ lag }) => lag === undefined)
      ? undefined
      : this.#tasks.reduce((sum, { lag = 0 }) => sum + lag, 0);
  }

  get partitions(): StageTasks['partitions'] {
    return this.#tasks.map((task) => ({
      partition: task.index,
      read: task.offset - task.firstOffset,
      backlog: task.lag,
    }));
  }

  get urgency(): StageTasks['urgency'] {
    if (this.#tasks.some((task) => task.gate === 'announcing')) return 'now';
    const waits = !this.#mayRest || this.#tasks.some((task) => task.gate !== 'open' || task.isFarAhead);
    return waits && this.count > 0 ? 'soon' : 'none';
  }

  async assign(session: Session, indexes: readonly number[], commits: StageCommits): Promise<void> {
    const { layout, peers, generation } = session;
    const { topic, drainEnds } = this.#source;
    const { input } = this.stage.source;
    const places = indexes.map((partition) => ({ topic, partition }));
    const [ranges, atTime, others] = await Promise.all([
      this.cluster.offsetRanges(places),
      typeof input.startFrom === 'number' ? this.cluster.offsetsAt(places, input.startFrom) : [],
      peers.checkpoints(this.stage),
    ]);
    const known = [...others, ...commits.map(checkpointOf)].flatMap((checkpoint) => checkpoint?.firstPartitions ?? []);
    const source = {
      time: input.eventTime,
      timed: layout.timedReceiversOf(this.stage).length > 0,
      shuffled: this.stage.flow.feeds.length > 0,
    };
    this.#session = session;
    this.#firstPartitions = Math.min(layout.tasksOf(this.stage), ...known);
    this.#tasks = ranges.map((range, place) => {
      const index = range.partition;
      const commit = commits[index];
      const position = typeof commit === 'object' ? (commit.position ?? commit.offset) : commit;
      const offset =
        position === undefined
          ? firstOffset(input, range, { atTime: atTime[place], wasAdded: index >= this.#firstPartitions })
          : resumedOffset(input, range, position, (message) => session.context.options.reporter.warn(message));
      const drainEnd = drainEnds && (drainEnds.get(index) ?? 0);
      return new PartitionTask(index, { offset, checkpoint: checkpointOf(commit), drainEnd, now: Date.now() }, source);
    });

    // A partition with unread records is never idle, so windows wait until each has been looked at by its new owner.
    const timedSources = layout.plan.stages.filter(
      (stage) => source.shuffled && stage.kind === 'source' && stage.flow.feeds.length > 0,
    );
    this.#mayRest = false;
    this.#failure = undefined;
    this.#everyoneConfirmed = Promise.all(
      timedSources.map((stage) =>
        peers.until(stage, (checkpoint) => checkpoint.generation === generation.generationId),
      ),
    );
    this.#inBackground(this.#everyoneConfirmed, () => {
      this.#mayRest = true;
    });
  }

  async wanted(): Promise<Position[]> {
    if (this.#failure) throw this.#failure;
    const { layout, peers } = this.#session;
    if (this.#tasks.some((task) => task.isFarAhead)) {
      const reached =
        (await peers.slowestReceiver(this.stage)) + layout.horizonOf(this.stage) + this.#longestReceiverWait();
      for (const task of this.#tasks) task.caughtUpTo(reached);
    }
    return this.#tasks
      .filter((task) => task.gate === 'open' && !task.isFarAhead && !task.hasReachedDrainEnd)
      .map(({ index, offset }) => ({ topic: this.#source.topic, partition: index, offset }));
  }

  accept(fetched: readonly RecordBlock[]): (transaction: Transaction) => Promise<void> {
    const { layout } = this.#session;
    const now = Date.now();
    const share = Math.ceil(this.#pace.limit / fetched.filter(({ offsets }) => offsets.length > 0).length);
    const blocks = this.#tasks.flatMap((task) => {
      const found = fetched.find(({ partition }) => partition === task.index);
      const block = found && task.accept(found, now, share);
      return block ? [{ block, clock: task.clock }] : [];
    });
    return async (transaction) => {
      const began = performance.now();
      const rows = blocks.reduce((sum, { block }) => sum + block.offsets.length, 0);
      if (rows > 0) await this.batches.process(blocks, transaction);
      if (rows > 0) this.#pace.record(rows, performance.now() - began);
      transaction.read += rows;
      for (const task of this.#tasks) task.review(now, layout.horizonOf(this.stage), this.#mayRest);
      const marks = this.#tasks.filter((task) => task.confirmed).map((task) => task.mark);
      transaction.announce(this.stage, layout.tasksOf(this.stage), marks);
    };
  }

  noteSpread(ms: number, isBehind: boolean): void {
    if (this.#pace instanceof SpreadPace) this.#pace.endTurn(ms, isBehind, performance.now());
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    const { layout, generation } = this.#session;
    const inPlace = layout.commitsWhereItReads(this.stage);
    const panes = layout.receiversOf(this.stage).map(({ pane }) => pane);
    const horizon = layout.horizonOf(this.stage);
    for (const task of this.#tasks) {
      const { index, offset, activity, clock, confirmed, lastRecordAt, quiet } = task;
      const progress = `${offset} ${activity} ${quiet} ${panes.map((pane) => floorTime(clock.watermark, pane))}`;
      if (index !== also && (task.saved === progress || !confirmed)) continue;
      const { watermark, newest, byArrival } = clock;
      const checkpoint = {
        activity,
        watermark,
        newest,
        byArrival,
        lastRecordAt,
        quiet,
        firstPartitions: this.#firstPartitions,
        position: inPlace ? undefined : offset,
        wake: { source: this.stage.source.input.name, ...task.wake(horizon) },
      };
      const place = { topic: layout.topicOf(this.stage), partition: index, offset: inPlace ? offset : 0 };
      transaction.checkpoint(place, { ...checkpoint, generation: confirmed ? generation.generationId : -1 }, () => {
        if (confirmed) task.saved = progress;
      });
    }

    const announced = this.#tasks.filter((task) => task.gate === 'announcing');
    for (const task of announced) task.gate = 'waiting';
    if (announced.length > 0) transaction.afterCommit(() => this.#admit(announced));
  }

  close(): Promise<void> {
    return this.batches.close();
  }

  /** Once every later stage knows that these partitions are active, no window closes without them. */
  #admit(tasks: readonly PartitionTask[]): void {
    const { layout, peers } = this.#session;
    const emitted = this.#everyoneConfirmed.then(() => peers.flush(layout.downstreamOf(this.stage)));
    this.#inBackground(emitted, (watermark) => {
      for (const task of tasks) {
        task.clock.raiseTo(watermark);
        task.gate = 'open';
      }
    });
  }

  /** A receiver that also reads a windowed step trails that step's source by the length of its windows. */
  #longestReceiverWait(): number {
    const { layout } = this.#session;
    const joins = layout.downstreamOf(this.stage).some(({ senders }) => senders.length > 1);
    return joins ? Math.max(...layout.plan.stages.map((stage) => layout.horizonOf(stage))) : 0;
  }

  #inBackground<Result>(work: Promise<Result>, onDone: (result: Result) => void): void {
    const { signal } = this.#session;
    work.then(
      (result) => signal.aborted || onDone(result),
      (error) => {
        if (!signal.aborted) this.#failure = error;
      },
    );
  }
}
