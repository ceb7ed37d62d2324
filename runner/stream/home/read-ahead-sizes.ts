import type { FetchOptions, RecordBlock } from '../../connectors/kafka/protocol.ts';

/** A producer's batch can be this large, and a broker cuts off one that does not fit. */
export const leastPartitionBytes = 1024 * 1024;

/** Records differ in size, and the last batch of each partition comes cut off. */
const margin = 1.25;
const recordFraming = 10;

interface Appetite {
  /** How many records the source will take. */
  readonly rows?: number;
  readonly last: readonly RecordBlock[];
}

/** Sizes a fetch by what the next batch will take, since the rest of it would be checked, dropped and fetched again. */
export class ReadAheadSizes {
  readonly #mostBytes: number;
  #leastPartitionBytes = 32 * 1024;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  after(sources: readonly Appetite[]): Pick<FetchOptions, 'maxBytes' | 'maxPartitionBytes'> {
    const blocks = sources.flatMap(({ last }) => last).filter((block) => block.offsets.length > 0 || isCutOff(block));
    if (blocks.some(isCutOff)) this.#leastPartitionBytes = Math.min(leastPartitionBytes, 4 * this.#leastPartitionBytes);
    const bytes = Math.min(this.#mostBytes, margin * sources.reduce((sum, source) => sum + bytesFor(source), 0));
    const maxPartitionBytes = Math.max(this.#leastPartitionBytes, Math.floor(bytes / Math.max(1, blocks.length)));
    return { maxBytes: this.#mostBytes, maxPartitionBytes };
  }
}

function isCutOff({ offsets, next, stableEnd }: RecordBlock): boolean {
  return offsets.length === 0 && next < stableEnd;
}

function bytesFor({ rows = Number.POSITIVE_INFINITY, last }: Appetite): number {
  const records = last.reduce((sum, { offsets }) => sum + offsets.length, 0);
  const bytes = last.reduce((sum, { values }) => sum + values.bytes.length, 0);
  return records === 0 ? Number.POSITIVE_INFINITY : rows * (bytes / records + recordFraming);
}
