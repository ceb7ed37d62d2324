import { connectKafka } from '../../connectors/kafka/client.ts';
import type { KafkaClient } from '../../connectors/kafka/protocol.ts';
import { type KafkaAccess, type Sink, sameCluster } from '../../job.ts';
import type { SourceStage, StreamPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { Layout } from './layout.ts';
import type { SinkTopic } from './session.ts';
import type { SourceTopic } from './topic-tasks.ts';

/** The clusters and topics that a worker talks to. */
export class Places {
  readonly home: KafkaClient;
  readonly #context: RunContext;
  readonly #plan: StreamPlan;
  readonly #homeCluster: KafkaAccess;
  readonly #sources = new Map<SourceStage, SourceTopic>();

  private constructor(context: RunContext, plan: StreamPlan, cluster: KafkaAccess, home: KafkaClient) {
    this.#context = context;
    this.#plan = plan;
    this.#homeCluster = cluster;
    this.home = home;
  }

  static async connect(context: RunContext, plan: StreamPlan, cluster: KafkaAccess): Promise<Places> {
    const options = { clientId: `weir-${context.job.id}`, signal: context.options.signal };
    const places = new Places(context, plan, cluster, await connectKafka(cluster, options));
    try {
      for (const stage of plan.stages) {
        const location = stage.kind === 'source' ? stage.source.input.location : undefined;
        if (stage.kind !== 'source' || location?.kind !== 'kafka') continue;
        const client = sameCluster(location, cluster) ? places.home : await connectKafka(location, options);
        const source = { cluster: client, topic: location.topic };
        places.#sources.set(stage, source);
        if (context.options.drain) places.#sources.set(stage, { ...source, drainEnds: await presentEnds(source) });
      }
      return places;
    } catch (error) {
      await places.close();
      throw error;
    }
  }

  sourceOf(stage: SourceStage): SourceTopic | undefined {
    return this.#sources.get(stage);
  }

  /** Asks the brokers how many partitions the sources have now. */
  async layout(): Promise<Layout> {
    const counts = [...this.#sources].map(
      async ([{ id }, { cluster, topic }]) => [id, await cluster.partitionCount(topic)] as const,
    );
    return new Layout(this.#context.job, this.#plan, this.#homeCluster, new Map(await Promise.all(counts)));
  }

  /** Creates the job's own topics and its sinks', and describes the latter. */
  async prepareTopics(layout: Layout): Promise<Map<string, SinkTopic>> {
    const { sinks } = this.#context.job;
    const topics = sinks.flatMap((sink) =>
      sink.location.kind === 'kafka' && isInHome(sink, this.#homeCluster) ? [sink.location.topic] : [],
    );
    await this.home.ensureTopics([
      ...layout.ownTopics(),
      ...[...new Set(topics)].map((topic) => ({ topic, partitions: -1 })),
    ]);
    await Promise.all(layout.ownTopics().map(({ topic, partitions }) => this.home.growTopic(topic, partitions)));
    const described = topics.map(async (topic) => {
      const [partitions, largestValue] = await Promise.all([
        this.home.partitionCount(topic),
        this.home.largestValue(topic),
      ]);
      return [topic, { partitions, largestValue }] as const;
    });
    return new Map(await Promise.all(described));
  }

  async close(): Promise<void> {
    const clients = new Set([this.home, ...[...this.#sources.values()].map(({ cluster }) => cluster)]);
    await Promise.all([...clients].map((client) => client.close()));
  }
}

async function presentEnds({ cluster, topic }: SourceTopic): Promise<Map<number, number>> {
  const partitions = Array.from({ length: await cluster.partitionCount(topic) }, (_, partition) => ({
    topic,
    partition,
  }));
  return new Map((await cluster.offsetRanges(partitions)).map(({ partition, stableEnd }) => [partition, stableEnd]));
}

export function isInHome({ location }: Sink, home: KafkaAccess): boolean {
  return location.kind === 'kafka' && sameCluster(location, home);
}
