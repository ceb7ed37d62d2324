import type { SourceStage } from '../../plan/plan.ts';
import { floorTime } from '../engine/marks.ts';
import type { PartitionTask } from './partition-task.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';
import type { TaskCheckpoint, Transaction } from './transaction.ts';

export function partitionRole({ layout }: Session, stage: SourceStage): ConstructorParameters<typeof PartitionTask>[2] {
  return {
    time: stage.source.input.eventTime,
    timed: layout.timedReceiversOf(stage).length > 0,
    shuffled: stage.flow.feeds.length > 0,
  };
}

/** In one generation, when a worker's partitions of a source may send rows or rest, and what they tell later stages. */
export class SourceGates {
  readonly tasks: readonly PartitionTask[];
  readonly #session: Session;
  readonly #stage: SourceStage;
  readonly #everyoneConfirmed: Promise<unknown>;
  #mayRest = false;
  #failure?: unknown;
  #announcedIn?: Transaction;

  constructor(session: Session, stage: SourceStage, tasks: readonly PartitionTask[]) {
    const { layout, peers, generation } = session;
    this.tasks = tasks;
    this.#session = session;
    this.#stage = stage;
    // A partition with unread records is never idle, so windows wait until each has been looked at by its new owner.
    const timedSources = layout.plan.stages.filter(
      (other) => stage.flow.feeds.length > 0 && other.kind === 'source' && other.flow.feeds.length > 0,
    );
    this.#everyoneConfirmed = Promise.all(
      timedSources.map((other) =>
        peers.until(other, (checkpoint) => checkpoint.generation === generation.generationId),
      ),
    );
    this.#inBackground(this.#everyoneConfirmed, () => {
      this.#mayRest = true;
    });
  }

  get lag(): number | undefined {
    return this.tasks.some(({ lag }) => lag === undefined)
      ? undefined
      : this.tasks.reduce((sum, { lag = 0 }) => sum + lag, 0);
  }

  get partitions(): StageTasks['partitions'] {
    return this.tasks.map((task) => ({
      partition: task.index,
      read: task.offset - task.firstOffset,
      backlog: task.lag,
    }));
  }

  get figures(): StageTasks['figures'] {
    return this.tasks.map(({ index, rows, lag }) => ({ stage: this.#stage.id, task: index, rows, lag }));
  }

  get urgency(): StageTasks['urgency'] {
    if (this.tasks.some((task) => task.gate === 'announcing')) return 'now';
    const waits = !this.#mayRest || this.tasks.some((task) => task.gate !== 'open' || task.isFarAhead);
    return waits && this.tasks.length > 0 ? 'soon' : 'none';
  }

  /** The partitions that may be read now. */
  async open(): Promise<PartitionTask[]> {
    if (this.#failure) throw this.#failure;
    const { layout, peers } = this.#session;
    if (this.tasks.some((task) => task.isFarAhead)) {
      const reached =
        (await peers.slowestReceiver(this.#stage)) + layout.horizonOf(this.#stage) + this.#longestReceiverWait();
      for (const task of this.tasks) task.caughtUpTo(reached);
    }
    return this.tasks.filter((task) => task.gate === 'open' && !task.isFarAhead && !task.hasReachedDrainEnd);
  }

  /** Ends a turn, after its rows. */
  announce(transaction: Transaction, now: number): void {
    const { layout } = this.#session;
    for (const task of this.tasks) task.review(now, layout.horizonOf(this.#stage), this.#mayRest);
    const marks = this.tasks.filter((task) => task.confirmed).map((task) => task.mark);
    transaction.announce(this.#stage, layout.tasksOf(this.#stage), marks);
    this.#announcedIn = transaction;
  }

  /** `more` is kept with each checkpoint, and a change of it is worth one. */
  checkpoint(transaction: Transaction, also: number | undefined, more: Partial<TaskCheckpoint>): void {
    const { layout, generation } = this.#session;
    const stage = this.#stage;
    const inPlace = layout.commitsWhereItReads(stage);
    const panes = layout.receiversOf(stage).map(({ pane }) => pane);
    const horizon = layout.horizonOf(stage);
    for (const task of this.tasks) {
      const { index, offset, activity, clock, confirmed, lastRecordAt, quiet } = task;
      const progress = JSON.stringify([
        offset,
        activity,
        quiet,
        panes.map((pane) => floorTime(clock.watermark, pane)),
        more,
      ]);
      if (index !== also && (task.saved === progress || !confirmed)) continue;
      const { watermark, newest, byArrival } = clock;
      const checkpoint = {
        activity,
        watermark,
        newest,
        byArrival,
        lastRecordAt,
        quiet,
        ...more,
        position: inPlace ? undefined : offset,
        wake: { source: stage.source.input.name, ...task.wake(horizon) },
      };
      const place = { topic: layout.topicOf(stage), partition: index, offset: inPlace ? offset : 0 };
      transaction.checkpoint(place, { ...checkpoint, generation: confirmed ? generation.generationId : -1 }, () => {
        if (confirmed) task.saved = progress;
      });
    }

    if (transaction !== this.#announcedIn) return;
    const announced = this.tasks.filter((task) => task.gate === 'announcing');
    for (const task of announced) task.gate = 'waiting';
    if (announced.length > 0) transaction.afterCommit(() => this.#admit(announced));
  }

  /** Once every later stage knows that these partitions are active, no window closes without them. */
  #admit(tasks: readonly PartitionTask[]): void {
    const { layout, peers } = this.#session;
    const emitted = this.#everyoneConfirmed.then(() => peers.flush(layout.downstreamOf(this.#stage)));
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
    const joins = layout.downstreamOf(this.#stage).some(({ senders }) => senders.length > 1);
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
