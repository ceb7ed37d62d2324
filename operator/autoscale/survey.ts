import { isInternalTopic } from '../../crds/job-names.ts';
import type { KafkaCluster, KafkaTopic } from '../../crds/schema/places.ts';
import { isAnnouncement } from '../../crds/wake.ts';
import type { KafkaWatcher, Unread } from '../../runner/connectors/kafka/admin.ts';
import { type Checkpoint, nextDue, sortCommits } from './checkpoints.ts';

/** Where a job reads and commits. */
export interface Places {
  readonly id: string;
  readonly home: KafkaCluster;
  readonly sources: readonly { readonly name: string; readonly kafka: KafkaTopic }[];
}

/** What Kafka shows of a job, with no help from a worker. */
export interface Survey {
  /** Unread records, those of the shuffle topics included. */
  readonly lag: number;
  /** When a worker next has something to emit. Infinity if that takes a record. */
  readonly due: number;
  /** Whether a source's position is followed by markers or aborted records, which retention may remove. */
  readonly trails: boolean;
  /** Why a worker has to look at the job's positions. */
  readonly unsettled?: string;
  /** The end of each partition, by the name of each source that the job reads. */
  readonly ends: ReadonlyMap<string, readonly number[]>;
}

export type WatcherOf = (cluster: KafkaCluster) => KafkaWatcher;

export async function survey(places: Places, watcherOf: WatcherOf): Promise<Survey> {
  const home = watcherOf(places.home);
  const { checkpoints, foreign } = sortCommits(await home.committed(places.id));
  const checkpointsOf = (name: string): Checkpoint[] => checkpoints.filter(({ ofSource }) => ofSource?.source === name);
  // A source that no step reads has no task, and whatever it holds is no lag.
  const read = places.sources.filter(({ name }) => checkpointsOf(name).length > 0);
  const sources = await Promise.all(
    (read.length > 0 ? read : places.sources).map(async ({ name, kafka }) => {
      const watcher = watcherOf(kafka);
      const offsets = new Map(checkpointsOf(name).map((found) => [found.partition, found.position ?? found.offset]));
      const partitions = partitionsOf(kafka, await watcher.partitionCount(kafka.topic));
      const readers = partitions.map((place) => ({ ...place, offset: offsets.get(place.partition) }));
      return { name, unread: await watcher.unread(readers) };
    }),
  );
  const tasks = checkpoints.filter(({ ofTask, topic }) => ofTask && isInternalTopic(places.id, topic));
  const shuffled = await home.unread(tasks, isAnnouncement);

  const ofSources = sources.flatMap(({ unread }) => unread);
  const isKnown = ({ ofTask, ofSource }: Checkpoint): boolean =>
    ofTask !== undefined || read.some(({ name }) => name === ofSource?.source);
  const unsettled = firstThatHolds([
    [
      !checkpoints.every(isKnown),
      'a task reads something other than a Kafka source of the spec, or its image is too old to say when it is due',
    ],
    [read.length === 0, 'its consumer group has no positions'],
    [
      foreign.some(({ topic }) => places.sources.some(({ kafka }) => kafka.topic === topic)),
      'something else has moved its offsets',
    ],
    [[...ofSources, ...shuffled].some(({ isGone }) => isGone), 'a topic no longer has its position'],
  ]);
  const trails = (unread: readonly Unread[]): boolean => unread.some((partition) => partition.trails);
  return {
    lag: [...ofSources, ...shuffled].reduce((sum, { lag }) => sum + lag, 0),
    due: nextDue(checkpoints, trails(shuffled)),
    trails: trails(ofSources),
    unsettled,
    ends: new Map(sources.map(({ name, unread }) => [name, unread.map(({ stableEnd }) => stableEnd)])),
  };
}

/** Whether anything has been written to a source since. It takes one request for each source and leader. */
export async function hasGrown(places: Places, { ends }: Survey, watcherOf: WatcherOf): Promise<boolean> {
  const grown = await Promise.all(
    places.sources.map(async ({ name, kafka }) => {
      const before = ends.get(name) ?? [];
      const now = await watcherOf(kafka).stableEnds(partitionsOf(kafka, before.length));
      return now.some((end, partition) => end !== before[partition]);
    }),
  );
  return grown.includes(true);
}

function partitionsOf({ topic }: KafkaTopic, count: number): { topic: string; partition: number }[] {
  return Array.from({ length: count }, (_, partition) => ({ topic, partition }));
}

function firstThatHolds(findings: readonly (readonly [holds: boolean, what: string])[]): string | undefined {
  return findings.find(([holds]) => holds)?.[1];
}
