import { deadLetterTopic, internalTopic } from '../../../crds/job-names.ts';
import type { KafkaCluster } from '../../../crds/schema/places.ts';
import type { TopicPartition, TopicSpec } from '../../connectors/kafka/protocol.ts';
import { type Job, sameCluster } from '../../job.ts';
import type { ShuffleStage, Stage, StreamPlan } from '../../plan/plan.ts';

const internalConfig = {
  'cleanup.policy': 'delete',
  // Workers delete what a snapshot has replaced. Nothing may expire before that.
  'retention.ms': '-1',
  'retention.bytes': '-1',
  // Disk is freed a segment at a time.
  'segment.bytes': String(32 * 1024 * 1024),
  'max.message.bytes': String(2 * 1024 * 1024),
};

/** Where in its home each task of a job reads and commits. Task n of every stage belongs to slot n of the group. */
export class Layout {
  readonly job: Job;
  readonly plan: StreamPlan;
  readonly #home: KafkaCluster;
  readonly #partitions: ReadonlyMap<string, number>;

  /** `partitions` has, for each source stage, its number of partitions. */
  constructor(job: Job, plan: StreamPlan, home: KafkaCluster, partitions: ReadonlyMap<string, number>) {
    this.job = job;
    this.plan = plan;
    this.#home = home;
    this.#partitions = partitions;
  }

  get slots(): number {
    return Math.max(...this.plan.stages.map((stage) => this.tasksOf(stage)));
  }

  get shuffleStages(): ShuffleStage[] {
    return this.plan.stages.filter((stage) => stage.kind === 'shuffle');
  }

  hasSamePartitions(other: Layout): boolean {
    return this.plan.stages.every((stage) => this.tasksOf(stage) === other.tasksOf(stage));
  }

  tasksOf(stage: Stage): number {
    return stage.kind === 'shuffle' ? stage.tasks : (this.#partitions.get(stage.id) ?? 1);
  }

  /** The topic under whose partitions a stage's tasks commit. */
  topicOf(stage: Stage): string {
    if (stage.kind === 'shuffle') return internalTopic(this.job.id, 'shuffle', stage.id);
    return this.#homeTopicOf(stage) ?? internalTopic(this.job.id, 'position', stage.id);
  }

  /** False for a file, a topic in another cluster, and a second source on one topic. */
  commitsWhereItReads(stage: Stage): boolean {
    return stage.kind === 'shuffle' || this.#homeTopicOf(stage) !== undefined;
  }

  partitionsOf(stage: Stage): TopicPartition[] {
    const topic = this.topicOf(stage);
    return Array.from({ length: this.tasksOf(stage) }, (_, partition) => ({ topic, partition }));
  }

  stateTopicOf(stage: ShuffleStage): string {
    return internalTopic(this.job.id, 'state', stage.id);
  }

  receiversOf(stage: Stage): ShuffleStage[] {
    return this.shuffleStages.filter((receiver) => receiver.senders.includes(stage.id));
  }

  /** The receivers that wait for time, or lead to stages that do. Only for them can a row be late. */
  timedReceiversOf(stage: Stage): ShuffleStage[] {
    return this.receiversOf(stage).filter(({ pane }) => Number.isFinite(pane));
  }

  /** Every stage that a stage's rows can reach, senders first. */
  downstreamOf(stage: Stage): ShuffleStage[] {
    const reached = new Set([stage.id]);
    return this.shuffleStages.filter((later) => later.senders.some((id) => reached.has(id)) && reached.add(later.id));
  }

  /** How long after a row's time the last result that it counts in can come. */
  horizonOf(stage: Stage): number {
    const lengthOf = (receiver: ShuffleStage) =>
      receiver.role === 'gather' || receiver.role === 'collect'
        ? 0
        : Math.max(1, ...receiver.windows.map(({ size }) => size));
    return Math.max(0, ...this.receiversOf(stage).map((receiver) => lengthOf(receiver) + this.horizonOf(receiver)));
  }

  /** By the name of each source before a stage, the watermark that it must reach for the stage's own to reach `time`. */
  watermarksFor(stage: Stage, time: number): Record<string, number> {
    if (stage.kind === 'source') return { [stage.source.input.name]: time };
    const passed = Number.isFinite(stage.pane) ? Math.ceil(time / stage.pane) * stage.pane : time;
    const senders = this.plan.stages.filter(({ id }) => stage.senders.includes(id));
    const needed = senders.flatMap((sender) => Object.entries(this.watermarksFor(sender, passed)));
    // Of two ways from one source, the later counts.
    return Object.fromEntries(needed.sort(([, a], [, b]) => a - b));
  }

  /** The topics that the job makes for itself. */
  ownTopics(): TopicSpec[] {
    const internal = this.plan.stages.flatMap((stage) => {
      if (stage.kind === 'source' && this.commitsWhereItReads(stage)) return [];
      const topics = stage.kind === 'shuffle' ? [this.topicOf(stage), this.stateTopicOf(stage)] : [this.topicOf(stage)];
      return topics.map((topic) => ({ topic, partitions: this.tasksOf(stage), config: internalConfig }));
    });
    const config = { 'cleanup.policy': 'delete', 'retention.ms': '-1', 'max.message.bytes': String(64 * 1024 * 1024) };
    return [...internal, { topic: deadLetterTopic(this.job.id), partitions: 1, config }];
  }

  #homeTopicOf(stage: Stage): string | undefined {
    const topicOf = (candidate: Stage): string | undefined => {
      const location = candidate.kind === 'source' ? candidate.source.input.location : undefined;
      return location?.kind === 'kafka' && sameCluster(location, this.#home) ? location.topic : undefined;
    };
    const topic = topicOf(stage);
    return this.plan.stages.find((other) => topicOf(other) === topic) === stage ? topic : undefined;
  }
}
