// The two requests that exactly-once needs in versions newer than kafkajs's. Both use the flexible encoding, where
// the header and every structure end in tagged fields.
import { byTopic } from '../partitions.ts';
import type { CommittedPosition, Generation, TopicPartition } from '../protocol.ts';
import { Decoder, Encoder, type Request } from './kafkajs.ts';
import type { Coded, TransactionOwner } from './requests.ts';

const noTags = 0;
const nullArray = 0;

/** Version 3 names the member and its generation, so the group's coordinator can refuse a past owner. */
export function txnOffsetCommit(
  owner: TransactionOwner,
  generation: Generation,
  positions: readonly CommittedPosition[],
): Request<(TopicPartition & Coded)[]> {
  return {
    apiName: 'TxnOffsetCommit',
    apiKey: 28,
    apiVersion: 3,
    async encode() {
      const [instanceId, leaderEpoch] = [null, -1];
      const out = new Encoder().writeUVarInt(noTags);
      out.writeUVarIntString(owner.transactionalId).writeUVarIntString(generation.groupId);
      out.writeInt64(owner.producerId).writeInt16(owner.producerEpoch);
      out.writeInt32(generation.generationId).writeUVarIntString(generation.memberId).writeUVarIntString(instanceId);
      writePartitions(out, positions, ({ partition, offset, metadata }) => {
        out.writeInt32(partition).writeInt64(offset).writeInt32(leaderEpoch);
        out.writeUVarIntString(metadata).writeUVarInt(noTags);
      });
      return out.writeUVarInt(noTags);
    },
    async decode(bytes) {
      const input = openAnswer(bytes);
      return readPartitions(input, () => ({ errorCode: input.readInt16() }));
    },
  };
}

/** Version 7 can refuse to answer while a transaction holds offsets. An offset of -1 means no commit. */
export function offsetFetch(
  groupId: string,
  partitions: readonly TopicPartition[] | 'all',
  requireStable: boolean,
): Request<Coded & { partitions: (CommittedPosition & Coded)[] }> {
  return {
    apiName: 'OffsetFetch',
    apiKey: 9,
    apiVersion: 7,
    async encode() {
      const out = new Encoder().writeUVarInt(noTags).writeUVarIntString(groupId);
      if (partitions === 'all') out.writeUVarInt(nullArray);
      else writePartitions(out, partitions, ({ partition }) => out.writeInt32(partition));
      return out.writeBoolean(requireStable).writeUVarInt(noTags);
    },
    async decode(bytes) {
      const input = openAnswer(bytes);
      const answers = readPartitions(input, () => {
        const offset = Number(input.readInt64());
        const _leaderEpoch = input.readInt32();
        return { offset, metadata: input.readUVarIntString() ?? '', errorCode: input.readInt16() };
      });
      return { partitions: answers, errorCode: input.readInt16() };
    },
  };
}

function writePartitions<Item extends TopicPartition>(
  out: Encoder,
  items: readonly Item[],
  writeItem: (item: Item) => void,
): void {
  const topics = byTopic(items);
  out.writeUVarInt(topics.length + 1);
  for (const { topic, partitions } of topics) {
    out.writeUVarIntString(topic).writeUVarInt(partitions.length + 1);
    partitions.forEach(writeItem);
    out.writeUVarInt(noTags);
  }
}

function openAnswer(bytes: Buffer): Decoder {
  const input = new Decoder(bytes);
  skipTags(input);
  const _throttleTime = input.readInt32();
  return input;
}

function readPartitions<Fields>(input: Decoder, readFields: () => Fields): (TopicPartition & Fields)[] {
  const readStructures = <T>(read: () => T): T[] =>
    input.readUVarIntArray(() => {
      const structure = read();
      skipTags(input);
      return structure;
    }) ?? [];
  return readStructures(() => {
    const topic = input.readUVarIntString() ?? '';
    return readStructures(() => ({ topic, partition: input.readInt32(), ...readFields() }));
  }).flat();
}

/** kafkajs's `readTaggedFields` takes a tag's size to be one less than it is. */
function skipTags(input: Decoder): void {
  for (let left = input.readUVarInt(); left > 0; left--) {
    const _tag = input.readUVarInt();
    input.forward(input.readUVarInt());
  }
}
