import type { Outgoing, RecordBlock } from '../../../runner/connectors/kafka/protocol.ts';
import { presentSlices, readSlices } from '../../../runner/connectors/kafka/read-topic.ts';
import type { Source } from '../../../runner/job.ts';
import { sleepFor } from '../../sleep.ts';
import type { Lab } from '../lab.ts';
import type { Delays } from '../results.ts';
import { lengthOf, recordsOf, shareOf } from '../sample/copy-topic.ts';
import type { ScratchKafka } from '../scratch/scratch-kafka.ts';
import type { Settings } from '../settings.ts';
import { withCrew } from './trial.ts';

/** The share of the time in which code is still being compiled, and batches are finding their size. */
const warmUp = 0.2;
const catchUpMs = 3000;

/** The records that every paced trial sends: for each source, the blocks of each partition. */
export interface Feed {
  readonly sources: readonly { readonly source: Source; readonly partitions: readonly (readonly RecordBlock[])[] }[];
  readonly ms: number;
}

/** The first `records` of a sample, to be sent evenly over `ms`. */
export async function loadFeed(
  { client }: ScratchKafka,
  sample: readonly Source[],
  records: number,
  ms: number,
): Promise<Feed> {
  const found = await Promise.all(
    sample.map(async (source) => {
      const topic = source.location?.kind === 'kafka' ? source.location.topic : '';
      return { source, topic, slices: topic ? await presentSlices(client, topic, () => {}) : [] };
    }),
  );
  const share = records / lengthOf(found.flatMap(({ slices }) => slices));
  const sources = [];
  for (const { source, topic, slices } of found) {
    const partitions = slices.map((): RecordBlock[] => []);
    for await (const block of readSlices(client, topic, shareOf(slices, share, 'oldest'))) {
      partitions[block.partition]?.push(block);
    }
    sources.push({ source, partitions });
  }
  return { sources, ms };
}

/** Sends the feed to workers that wait for it, and notes how long they take to answer. */
export function pacedTrial(lab: Lab, kafka: ScratchKafka, feed: Feed, settings: Settings): Promise<Delays> {
  const topics: string[] = [];
  const sources = (id: string) =>
    Promise.all(
      feed.sources.map(async ({ source, partitions }, index) => {
        const topic = `${id}.source-${index}`;
        topics[index] = topic;
        if (partitions.length === 0) return source;
        await kafka.createSource(topic, partitions.length);
        return { ...source, location: kafka.locationOf(topic) };
      }),
    );
  return withCrew(lab, { settings, drain: false, sources }, async (crew) => {
    const producer = await kafka.client.producer();
    const began = Date.now();
    const warmAt = began + warmUp * feed.ms;
    const [results, records]: [number[], number[]] = [[], []];
    const unread: { at: number; sent: number }[] = [];
    crew.onNews((news) => {
      if (news.kind === 'results' && news.at - news.latencyMs >= warmAt) results.push(news.latencyMs);
      if (news.kind !== 'rows') return;
      while (unread[0] && unread[0].sent <= crew.rows.read) {
        const { at } = unread.shift() ?? news;
        if (at >= warmAt) records.push(news.at - at);
      }
    });

    for (let [done, sent] = [0, 0]; done < 1 && !lab.signal.aborted; ) {
      await sleepFor(0, lab.signal);
      const at = Date.now();
      const due = Math.min(1, (at - began) / feed.ms);
      const outgoing = feed.sources.flatMap(({ partitions }, index) =>
        partitions.flatMap((blocks) => between(blocks, topics[index] ?? '', done, due)),
      );
      done = due;
      if (outgoing.length === 0) continue;
      sent += outgoing.reduce((sum, { timestamps }) => sum + (timestamps?.length ?? 0), 0);
      unread.push({ at, sent });
      await producer.send(outgoing.map((entry) => ({ ...entry, timestamps: undefined })));
    }
    return { keptUp: await crew.until(() => unread.length === 0, catchUpMs), results, records };
  });
}

/** A partition's records from one share of them to another. */
function between(blocks: readonly RecordBlock[], topic: string, fromShare: number, toShare: number): Outgoing[] {
  const total = blocks.reduce((sum, { offsets }) => sum + offsets.length, 0);
  let before = 0;
  return blocks.flatMap((block) => {
    const from = Math.max(0, Math.floor(total * fromShare) - before);
    const to = Math.min(block.offsets.length, Math.floor(total * toShare) - before);
    before += block.offsets.length;
    return from < to ? [recordsOf(block, topic, from, to)] : [];
  });
}
