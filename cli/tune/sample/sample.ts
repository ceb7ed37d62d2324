import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { findFiles } from '../../../runner/connectors/file/find-files.ts';
import { connectKafka } from '../../../runner/connectors/kafka/client.ts';
import { hasReason } from '../../../runner/connectors/kafka/failures.ts';
import type { KafkaClient } from '../../../runner/connectors/kafka/protocol.ts';
import { presentSlices, type Slice } from '../../../runner/connectors/kafka/read-topic.ts';
import { isS3, type KafkaLocation, type Location, type Source } from '../../../runner/job.ts';
import type { Lab } from '../lab.ts';
import type { ScratchKafka } from '../scratch/scratch-kafka.ts';
import { copyTopic, lengthOf, recordBytes, shareOf } from './copy-topic.ts';
import { cutFiles } from './cut-files.ts';
import { rowsToTopic } from './rows-to-topic.ts';

/** Large records must not fill the brokers' disks. */
const mostBytes = 1024 ** 3;

export interface SampledSource {
  /** As trials read it. */
  readonly source: Source;
  /** `converted` is rows of a file or a database in a topic, and `whole` an input that is read where it lies. */
  readonly how: 'copied' | 'converted' | 'cut' | 'whole';
  /** Known beforehand only for a topic. */
  readonly rows?: number;
}

export interface Sample {
  readonly sources: readonly SampledSource[];
  remove(): Promise<void>;
}

interface Original {
  readonly client: KafkaClient;
  readonly topic: string;
  readonly slices: readonly Slice[];
  readonly bytes: number;
}

/** About so many rows of the job's sources, which stay the same from one trial to the next. */
export async function takeSample(lab: Lab, rows: number): Promise<Sample> {
  const { job, kafka } = lab;
  const [name, folder] = [kafka?.newName('sample'), lab.scratch.path('sample')];
  const placed = job.sources.filter(({ location }) => location);
  const each = Math.ceil(rows / Math.max(1, placed.length));
  const originals = new Map<Source, Original | undefined>();
  const clients: KafkaClient[] = [];
  try {
    for (const source of placed) {
      if (source.location?.kind !== 'kafka') continue;
      const client = await connectKafka(source.location, { signal: lab.signal });
      clients.push(client);
      originals.set(source, await survey(client, source.location, source.optional));
    }
    // One share of all topics keeps their proportions, on which the cost of a join depends.
    const found = [...originals.values()].filter((original) => original !== undefined);
    const total = (figure: (original: Original) => number) => found.reduce((sum, one) => sum + figure(one), 0) || 1;
    const share = Math.min(
      (each * found.length) / total(({ slices }) => lengthOf(slices)),
      mostBytes / total(({ bytes }) => bytes),
    );

    const sources: SampledSource[] = [];
    for (const [index, source] of job.sources.entries()) {
      const [original, topic] = [originals.get(source), `${name}.source-${index}`];
      if (original && kafka) sources.push(await copied(lab, source, original, share, kafka, topic));
      else if (originals.has(source) || !source.location) sources.push({ source: placeless(source), how: 'whole' });
      else {
        const short = await shortened(lab, source, each, join(folder, String(index)));
        sources.push(kafka && lab.mode === 'topics' ? await converted(lab, short.source, each, kafka, topic) : short);
      }
    }
    const remove = async () => {
      await rm(folder, { recursive: true, force: true });
      if (name) await kafka?.release(name);
    };
    return { sources, remove };
  } finally {
    await Promise.all(clients.map((client) => client.close()));
  }
}

const placeless = (source: Source): Source => ({ ...source, location: undefined });

/** Nothing, for an optional topic that is absent. */
async function survey(client: KafkaClient, { topic }: KafkaLocation, optional: boolean): Promise<Original | undefined> {
  try {
    const slices = await presentSlices(client, topic, () => {});
    return { client, topic, slices, bytes: lengthOf(slices) * (await recordBytes(client, topic, slices)) };
  } catch (error) {
    if (optional && hasReason(error, 'TopicMissing')) return undefined;
    throw error;
  }
}

async function copied(lab: Lab, source: Source, original: Original, share: number, kafka: ScratchKafka, topic: string) {
  await kafka.createSource(topic, original.slices.length);
  const slices = shareOf(original.slices, share, 'newest');
  const rows = await copyTopic({ ...original, slices }, { client: kafka.client, topic }, lab.signal);
  const copy: Source = { ...source, location: kafka.locationOf(topic), startFrom: 'earliest' };
  return { source: copy, how: 'copied', rows } as const;
}

async function shortened(lab: Lab, watched: Source, rows: number, folder: string): Promise<SampledSource> {
  const { location } = watched;
  const source = location && 'watch' in location ? { ...watched, location: { ...location, watch: false } } : watched;
  const files = location?.kind === 'file' && !isS3(location.path) && (await findFiles(location.path));
  if (!files || !(await cutFiles(files, rows, folder, lab.signal))) return { source, how: 'whole' };
  const place: Location = { kind: 'file', path: folder };
  return { source: { ...source, location: place }, how: 'cut' };
}

async function converted({ job, signal }: Lab, source: Source, most: number, kafka: ScratchKafka, topic: string) {
  // In a job with a home one task reads such a source. Without one, the file stands for a topic.
  const partitions = job.home ? 1 : job.tasks;
  await kafka.createSource(topic, partitions);
  const producer = await kafka.client.producer();
  const { rows, columns } = await rowsToTopic({ job, source, most }, { producer, topic, partitions }, signal);
  const inTopic: Source = {
    ...source,
    location: kafka.locationOf(topic),
    columns,
    format: {},
    aliases: {},
    fromRecord: undefined,
    startFrom: 'earliest',
    eventTime: { ...source.eventTime, maxAhead: Number.POSITIVE_INFINITY },
  };
  return { source: inTopic, how: 'converted', rows } as const;
}
