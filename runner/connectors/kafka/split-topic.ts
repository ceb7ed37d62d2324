import type { Split } from '../connector.ts';
import { cutEvenly, type Stretch } from '../even-cuts.ts';
import type { FetchOptions, KafkaClient, RecordBlock } from './protocol.ts';
import { presentSlices, type Slice } from './read-topic.ts';

interface Place {
  readonly partition: number;
  readonly offset: number;
}

/** A slice, and the records that one small fetch at its start brought. They stand for the rest. */
interface Probed extends Slice, Pick<RecordBlock, 'offsets' | 'next'> {}

const probeOptions: FetchOptions = { maxWaitMs: 100, maxBytes: 64 << 10, maxPartitionBytes: 64 << 10 };
const probesOfSplit = 8;
const mostProbes = 256;

/** Cuts the partitions, laid end to end, into splits with about as many records each. Their `detail` is a list of slices. */
export async function splitTopic(
  client: KafkaClient,
  topic: string,
  count: number,
  warn: (message: string) => void,
): Promise<Split[]> {
  const whole = await presentSlices(client, topic, warn);
  const stretches = count > 1 ? (await survey(client, topic, whole, count)).map(stretchOf) : [];
  return cutEvenly(stretches, count).map(({ span, share }) => {
    const slices = whole.flatMap((slice) => clipped(slice, span.from, span.to));
    return { share, label: labelOf(topic, slices), detail: slices };
  });
}

/**
 * Offsets overstate what was compacted or aborted. So it looks at even steps, and then halves the slices that may hold
 * the most unseen records, for as long as that could move a cut.
 */
async function survey(client: KafkaClient, topic: string, whole: readonly Slice[], count: number): Promise<Probed[]> {
  const probe = async (slice: Slice): Promise<Probed> => {
    const [block] = await client.fetch([{ topic, partition: slice.partition, offset: slice.from }], probeOptions);
    return { ...slice, offsets: block?.offsets.slice() ?? new Float64Array(), next: block?.next ?? slice.from };
  };
  const probes = Math.min(mostProbes, count * probesOfSplit);
  const step = Math.ceil(whole.reduce((sum, { from, to }) => sum + to - from, 0) / probes);
  const probed: Probed[] = [];
  for (const { partition, from, to } of whole) {
    for (let at = from; at < to; at += step)
      probed.push(await probe({ partition, from: at, to: Math.min(to, at + step) }));
  }
  for (let left = probes; left > 0; left--) {
    const doubts = probed.map((slice, at) => {
      // The end of a partition is never compacted.
      const following = probed[at + 1];
      const ending = following?.partition === slice.partition ? densityOf(following) : 1;
      return Math.abs(ending - densityOf(slice)) * (slice.to - slice.next);
    });
    const records = probed.reduce((sum, slice) => sum + stretchOf(slice).rows, 0);
    const at = doubts.indexOf(Math.max(...doubts));
    const slice = probed[at];
    if (!slice || (doubts[at] ?? 0) <= records / count / 100) break;
    const middle = Math.floor((slice.next + slice.to) / 2);
    probed.splice(at, 1, { ...slice, to: middle }, await probe({ ...slice, from: middle }));
  }
  return probed;
}

function densityOf({ from, offsets, next }: Probed): number {
  return next > from ? offsets.length / (next - from) : 1;
}

function stretchOf(slice: Probed): Stretch<Place> {
  const { partition, from, to, offsets, next } = slice;
  const known = next >= to ? offsets.findLastIndex((offset) => offset < to) + 1 : undefined;
  const offsetAt = (fraction: number): number => {
    if (known === undefined) return from + Math.round(fraction * (to - from));
    return Math.min(to, offsets[Math.round(fraction * known)] ?? to);
  };
  return {
    rows: known ?? densityOf(slice) * (to - from),
    boundAt: (fraction) => ({ partition, offset: offsetAt(fraction) }),
  };
}

function clipped(slice: Slice, first: Place | undefined, end: Place | undefined): Slice[] {
  const { partition } = slice;
  if ((first && partition < first.partition) || (end && partition > end.partition)) return [];
  const from = partition === first?.partition ? first.offset : slice.from;
  const to = partition === end?.partition ? end.offset : slice.to;
  return from < to ? [{ partition, from, to }] : [];
}

export function labelOf(topic: string, slices: readonly Slice[]): string {
  const [first, last] = [slices[0], slices.at(-1)];
  if (!first || !last) return `topic ${topic}, no records`;
  const end = last === first ? `${last.to}` : `offset ${last.to} of partition ${last.partition}`;
  return `topic ${topic}, partition ${first.partition}, offset ${first.from} to ${end}`;
}
