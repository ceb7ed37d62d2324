import type { Generation, GroupMember, TransactionalProducer } from '../../connectors/kafka/protocol.ts';
import { isWatched } from '../../job.ts';
import type { Outputs } from '../../outputs.ts';
import type { Stage } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { FlowRunner } from '../engine/flow.ts';
import type { Tracer } from '../engine/origins.ts';
import { StageRunner } from '../engine/stage-runner.ts';
import { Tables } from '../engine/tables.ts';
import { tracerFor } from '../engine/tracer.ts';
import { BatchNames } from './batch-names.ts';
import { type Epoch, readEpoch, refuseExpiredState, startingPoints } from './compatibility.ts';
import { FileTask } from './file-task.ts';
import type { Layout } from './layout.ts';
import { commit, pause, runLoop } from './loop.ts';
import { checkpointOf, Peers, readCommits, type StageCommits } from './peers.ts';
import type { Places } from './places.ts';
import type { Session } from './session.ts';
import { ShuffleTasks } from './shuffle-tasks.ts';
import type { StageTasks } from './stage-tasks.ts';
import { TopicTasks } from './topic-tasks.ts';
import { traceRecords } from './trace.ts';
import { Transaction } from './transaction.ts';
import { WatchedTask } from './watched-task.ts';
import { versionsFor } from './write-versions.ts';

const sessionTimeoutMs = 10_000;
const rebalanceTimeoutMs = 120_000;
const transactionTimeoutMs = 120_000;
const partitionCheckMs = 10_000;

/** A worker's part in its group. It keeps its tasks' state from one generation to the next, and drops it after a fault. */
export class Member {
  readonly #context: RunContext;
  readonly #places: Places;
  readonly #outputs: Outputs;
  readonly #stages = new Map<Stage, StageTasks>();
  #tables?: Tables;
  #group?: GroupMember;

  constructor(context: RunContext, places: Places, outputs: Outputs) {
    this.#context = context;
    this.#places = places;
    this.#outputs = outputs;
  }

  async runGeneration(onRunning: () => void): Promise<'drained' | 'over'> {
    const { job, options } = this.#context;
    const { home } = this.#places;
    const layout = await this.#places.layout();
    // A worker that cannot use the state must change nothing, and leave the tasks with the workers that can.
    if (!this.#group) await readEpoch(home, layout);
    const sinkTopics = await this.#places.prepareTopics(layout);
    // Tables may take minutes, in which no task should wait for this worker. The brokers set up new topics meanwhile.
    this.#tables ??= await Tables.load(this.#context, layout.plan);
    if (!this.#group) await refuseExpiredState(home, layout);
    const topics = layout.plan.stages.map((stage) => layout.topicOf(stage));
    this.#group ??= home.group(job.id, {
      sessionTimeoutMs,
      rebalanceTimeoutMs,
      topics,
      variant: layout.plan.fingerprint,
    });
    const generation = await this.#group.join(layout.slots, options.signal);
    if (!layout.hasSamePartitions(await this.#places.layout())) return 'over';

    const over = new AbortController();
    const signal = AbortSignal.any([options.signal, generation.ended, over.signal]);
    let producer: TransactionalProducer | undefined;
    let drained = false;
    try {
      producer = await this.#fence(generation);
      const commits = await Promise.all(
        layout.plan.stages.map((stage) => readCommits(home, layout, stage, generation.slots)),
      );
      const epoch = await readEpoch(home, layout);
      const session: Session = {
        context: this.#context,
        layout,
        home,
        generation,
        producer,
        peers: new Peers(home, layout, epoch.number, signal),
        outputs: this.#outputs,
        batchNames: new BatchNames(job.id, generation),
        epoch: epoch.number,
        versions: await versionsFor(home, layout),
        sinkTopics,
        trace: this.#tracer(layout),
        announced: new Map(),
        signal,
      };
      if (epoch.isNew && job.onChange !== 'stall') {
        options.reporter.info(
          `the job's state does not fit it any more, and is given up as state.onChange (${job.onChange}) says.`,
        );
      }
      const stages = await this.#takeOver(session, epoch, commits);
      this.#context.report({ tasks: stages.reduce((sum, { count }) => sum + count, 0) });
      onRunning();

      const watches = [this.#untilPartitionsChange(layout, signal)];
      if (options.drain) {
        watches.push(
          this.#untilDrained(session).then(() => {
            drained = true;
          }),
        );
      }
      // A watch that fails ends the generation too, and the next one meets the cause.
      for (const watch of watches) watch.catch(() => {}).finally(() => over.abort());
      await runLoop(session, stages, this.#tables);
    } catch (error) {
      await producer?.abort().catch(() => {});
      await this.#dropState();
      if (!(signal.aborted && error instanceof Error && error.name === 'AbortError')) throw error;
    } finally {
      over.abort();
      this.#context.report({ load: undefined });
      options.reporter.tasks?.([]);
    }
    if (drained)
      for (const stage of this.#stages.values()) if (stage instanceof TopicTasks) stage.batches.limit.finish();
    return drained ? 'drained' : 'over';
  }

  async leave(): Promise<void> {
    await this.#group?.leave().catch(() => {});
    // A watched source holds connections, which would keep the process from ending.
    await this.#dropState();
  }

  /**
   * A worker commits under the transactional id of its first slot. Taking the ids of all its slots therefore fences
   * their last owners, and ends any transaction that those left open, which would block readers until it timed out.
   */
  async #fence({ slots }: Generation): Promise<TransactionalProducer> {
    const { id } = this.#context.job;
    const names = slots.length > 0 ? slots : ['spare'];
    const producers = await Promise.all(
      names.map((slot) =>
        this.#places.home.transactionalProducer(`${id}.weir-${slot}`, { timeoutMs: transactionTimeoutMs }),
      ),
    );
    return producers[0] as TransactionalProducer;
  }

  async #takeOver(session: Session, epoch: Epoch, commits: readonly StageCommits[]): Promise<StageTasks[]> {
    const { layout, peers, generation, outputs, batchNames } = session;
    for (const commit of commits.flat()) {
      const staged = checkpointOf(commit)?.staged;
      if (staged) await outputs.publish(staged);
    }
    await outputs.discard((batch) => batchNames.isLeftBehind(batch));

    const stages: StageTasks[] = [];
    for (const [index, stage] of layout.plan.stages.entries()) {
      const tasks = this.#stages.get(stage) ?? (await this.#createTasks(session, stage));
      this.#stages.set(stage, tasks);
      await tasks.assign(
        session,
        generation.slots.filter((slot) => slot < layout.tasksOf(stage)),
        startingPoints(layout, epoch, stage, commits[index] ?? []),
      );
      stages.push(tasks);
    }
    // A new task starts at the end of its partition, so nothing may be sent until each has committed that place.
    await commit(
      session,
      stages.filter(({ stage }) => stage.kind === 'shuffle'),
      new Transaction(session),
    );
    await Promise.all(layout.shuffleStages.map((stage) => peers.until(stage, () => true)));
    return stages;
  }

  async #createTasks(session: Session, stage: Stage): Promise<StageTasks> {
    if (stage.kind === 'shuffle')
      return new ShuffleTasks(session, await StageRunner.create(session.context.database, stage));
    const topic = this.#places.sourceOf(stage);
    if (!topic && !isWatched(stage.source.input.location)) return new FileTask(session, stage);
    const flow = await FlowRunner.create(session.context.database, stage.flow);
    return topic ? new TopicTasks(session, stage, topic, flow) : new WatchedTask(session, stage, flow);
  }

  #tracer({ plan }: Layout): Tracer {
    return tracerFor(this.#context, plan, (stage, origins) => {
      const topic = this.#places.sourceOf(stage);
      return topic && traceRecords(topic, stage, origins);
    });
  }

  async #dropState(): Promise<void> {
    for (const tasks of this.#stages.values()) await tasks.close();
    this.#stages.clear();
  }

  async #untilPartitionsChange(layout: Layout, signal: AbortSignal): Promise<void> {
    do await pause(partitionCheckMs, signal);
    while (!signal.aborted && layout.hasSamePartitions(await this.#places.layout()));
  }

  /** The whole job must have ended, not only this worker's tasks: those of a worker that fails come back here. */
  async #untilDrained({ home, layout, peers, generation }: Session): Promise<void> {
    for (const stage of layout.plan.stages) {
      if (stage.kind !== 'source') continue;
      await peers.until(
        stage,
        ({ activity, generation: written }) => activity === 'ended' && written === generation.generationId,
      );
    }
    await peers.flush(layout.shuffleStages, ({ activity }) => activity === 'ended');
    // The brokers show a transaction to readers a moment after its commit, and whoever waits for this job reads next.
    await Promise.all(layout.plan.stages.map((stage) => readCommits(home, layout, stage, generation.slots)));
  }
}
