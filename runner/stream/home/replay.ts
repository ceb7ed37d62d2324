import type { Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { fetchBytes } from './fetcher.ts';
import type { Session } from './session.ts';

/** From an offset, so many records or up to `end`, whichever comes first. */
export interface Range extends Position {
  readonly records: number;
  readonly end: number;
}

/** The first so many records of a block. */
export type Taken = readonly [block: RecordBlock, count: number];

/** Reads ranges of one topic's partitions, a fetch at a time. */
export async function* replay({ home, signal }: Session, ranges: readonly Range[]): AsyncGenerator<Taken[]> {
  const left = ranges.map((range) => ({ ...range }));
  const unfinished = () => left.filter(({ offset, records, end }) => records > 0 && offset < end);
  const options = { maxWaitMs: 200, maxBytes: fetchBytes(), maxPartitionBytes: fetchBytes() };
  for (let open = unfinished(); open.length > 0; open = unfinished()) {
    signal.throwIfAborted();
    const blocks = await home.fetch(
      open.map(({ topic, partition, offset }) => ({ topic, partition, offset })),
      options,
    );
    yield blocks.flatMap((block) => {
      const range = open.find(({ partition }) => partition === block.partition);
      if (!range) return [];
      const count = Math.min(range.records, block.offsets.filter((offset) => offset < range.end).length);
      range.offset = block.next;
      range.records -= count;
      return [[block, count] as const];
    });
  }
}
