import { deadLetterTopic, internalTopic } from '../../../crds/job-names.ts';
import type { KafkaCluster } from '../../../crds/schema/pipeline.ts';
import type { TopicPartition, TopicSpec } from '../../connectors/kafka/protocol.ts';
import { type Job, sameCluster } from '../../job.ts';
import type { Stage, StreamPlan, WindowStage } from '../../plan/plan.ts';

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

  get windowStages(): WindowStage[] {
    return this.plan.stages.filter((stage) => stage.kind === 'window');
  }

  hasSamePartitions(other: Layout): boolean {
    return this.plan.stages.every((stage) => this.tasksOf(stage) === other.tasksOf(stage));
  }

  tasksOf(stage: Stage): number {
    return stage.kind === 'window' ? stage.tasks : (this.#partitions.get(stage.id) ?? 1);
  }

  /** The topic under whose partitions a stage's tasks commit. */
  topicOf(stage: Stage): string {
    if (stage.kind === 'window') return internalTopic(this.job.id, 'shuffle', stage.id);
    return this.#homeTopicOf(stage) ?? internalTopic(this.job.id, 'position', stage.id);
  }

  /** False for a file, a topic in another cluster, and a second source on one topic. */
  commitsWhereItReads(stage: Stage): boolean {
    return stage.kind === 'window' || this.#homeTopicOf(stage) !== undefined;
  }

  partitionsOf(stage: Stage): TopicPartition[] {
    const topic = this.topicOf(stage);
    return Array.from({ length: this.tasksOf(stage) }, (_, partition) => ({ topic, partition }));
  }

  stateTopicOf(stage: WindowStage): string {
    return internalTopic(this.job.id, 'state', stage.id);
  }

  receiversOf(stage: Stage): WindowStage[] {
    return this.windowStages.filter((receiver) => receiver.senders.includes(stage.id));
  }

  /** Every stage that a stage's rows can reach, senders first. */
  downstreamOf(stage: Stage): WindowStage[] {
    const reached = new Set([stage.id]);
    return this.windowStages.filter((later) => later.senders.some((id) => reached.has(id)) && reached.add(later.id));
  }

  /** How long after a row's time the last result that it counts in can come. */
  horizonOf(stage: Stage): number {
    const lengthOf = (receiver: WindowStage) =>
      receiver.role === 'merge' || receiver.role === 'rows' ? Math.max(...receiver.windows.map(({ size }) => size)) : 0;
    return Math.max(0, ...this.receiversOf(stage).map((receiver) => lengthOf(receiver) + this.horizonOf(receiver)));
  }

  /** The topics that the job makes for itself. */
  ownTopics(): TopicSpec[] {
    const internal = this.plan.stages.flatMap((stage) => {
      if (stage.kind === 'source' && this.commitsWhereItReads(stage)) return [];
      const topics = stage.kind === 'window' ? [this.topicOf(stage), this.stateTopicOf(stage)] : [this.topicOf(stage)];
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
