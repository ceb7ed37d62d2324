// Fetch and Produce, with record batches left as bytes. kafkajs's own make an object of every record.
import { byTopic } from '../partitions.ts';
import type { FetchOptions, Position, TopicPartition } from '../protocol.ts';
import type { AbortedTransaction } from '../records/read-batches.ts';
import { Decoder, Encoder, type Request } from './kafkajs.ts';
import type { Coded } from './requests.ts';

export interface FetchedPartition extends TopicPartition, Coded {
  readonly start: number;
  readonly stableEnd: number;
  readonly end: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly batches: Buffer;
}

export const readCommitted = 1;

/** The broker spends `maxBytes` in the order of `positions`. */
export function fetchRecords(
  positions: readonly Position[],
  options: FetchOptions,
): Request<Coded & { partitions: FetchedPartition[] }> {
  return {
    apiName: 'Fetch',
    apiKey: 1,
    // The first version to which a broker will send zstd.
    apiVersion: 10,
    allocate: options.allocate,
    async encode() {
      const [consumer, minBytes, noSession, unknown] = [-1, 1, 0, -1];
      const out = new Encoder().writeInt32(consumer).writeInt32(options.maxWaitMs);
      out.writeInt32(minBytes).writeInt32(options.maxBytes).writeInt8(readCommitted);
      out.writeInt32(noSession).writeInt32(unknown);
      // A topic is named once for each partition, since nesting would change the order.
      out.writeInt32(positions.length);
      for (const { topic, partition, offset } of positions) {
        out.writeString(topic).writeInt32(1).writeInt32(partition).writeInt32(unknown);
        out.writeInt64(offset).writeInt64(unknown).writeInt32(options.maxPartitionBytes);
      }
      const forgottenTopics = 0;
      return out.writeInt32(forgottenTopics);
    },
    async decode(bytes) {
      const input = new Decoder(bytes);
      const long = (): number => Number(input.readInt64());
      const _throttleTime = input.readInt32();
      const errorCode = input.readInt16();
      const _sessionId = input.readInt32();
      const partitions = readPartitions(input, () => ({
        errorCode: input.readInt16(),
        end: long(),
        stableEnd: long(),
        start: long(),
        aborted: input.readArray(() => ({ producerId: long(), firstOffset: long() })),
        batches: input.readBytes() ?? Buffer.alloc(0),
      }));
      return { errorCode, partitions };
    },
  };
}

export interface ProducedPartition extends TopicPartition, Coded {
  readonly baseOffset: number;
  readonly errorMessage: string | null;
}

/** A request may hold only one batch for each partition. */
export function produceRecords(
  batches: readonly (TopicPartition & { bytes: Buffer })[],
  options: { transactionalId: string | null; timeoutMs: number },
): Request<ProducedPartition[]> {
  return {
    apiName: 'Produce',
    apiKey: 0,
    apiVersion: 8,
    async encode() {
      const allReplicas = -1;
      const topics = byTopic(batches);
      const pieces: Buffer[] = [];
      let out = new Encoder().writeString(options.transactionalId).writeInt16(allReplicas);
      out.writeInt32(options.timeoutMs).writeInt32(topics.length);
      for (const { topic, partitions } of topics) {
        out.writeString(topic).writeInt32(partitions.length);
        for (const { partition, bytes } of partitions) {
          pieces.push(out.writeInt32(partition).writeInt32(bytes.length).buffer, bytes);
          out = new Encoder(15);
        }
      }
      return [...pieces, out.buffer];
    },
    async decode(bytes) {
      const input = new Decoder(bytes);
      return readPartitions(input, () => {
        const errorCode = input.readInt16();
        const baseOffset = Number(input.readInt64());
        const _appendTime = input.readInt64();
        const _logStart = input.readInt64();
        const [refused] = input.readArray(() => ({ index: input.readInt32(), message: input.readString() }));
        const summary = input.readString();
        return { errorCode, baseOffset, errorMessage: refused?.message ?? summary };
      });
    },
  };
}

function readPartitions<Fields>(input: Decoder, readFields: () => Fields): (TopicPartition & Fields)[] {
  const readTopic = (): (TopicPartition & Fields)[] => {
    const topic = input.readString() ?? '';
    return input.readArray(() => ({ topic, partition: input.readInt32(), ...readFields() }));
  };
  return input.readArray(readTopic).flat();
}
