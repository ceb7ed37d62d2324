import type { Lines } from '../../formats/shape.ts';

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** The next offset to read. */
export interface Position extends TopicPartition {
  readonly offset: number;
}

export interface CommittedPosition extends Position {
  readonly metadata: string;
}

/** A name may come more than once. */
export type Header = readonly [name: string, value: Uint8Array | null];

/** The keys and headers of a block's records, as Kafka encodes them. `records/envelopes.ts` reads them. */
export interface Envelopes {
  readonly bytes: Buffer;
  readonly ends: Uint32Array;
}

/** The committed records that one fetch brought from one partition, as columns. */
export interface RecordBlock extends TopicPartition {
  /** A view into the broker's whole answer: copy what is to be kept for long. */
  readonly values: Lines;
  readonly offsets: Float64Array;
  readonly timestamps: Float64Array;
  /** Indexes of the records without a value, whose entry in `values` is empty. */
  readonly nulls: readonly number[];
  /** Absent when no record has a key or a header. */
  readonly envelopes?: Envelopes;
  /** Where to fetch next: past markers, aborted records and gaps, even when no record came. */
  readonly next: number;
  /** The last stable offset. */
  readonly stableEnd: number;
  /** The high watermark, which also covers transactions that are still open. */
  readonly end: number;
}

export type Compression = 'none' | 'gzip' | 'snappy' | 'lz4';

export interface Outgoing {
  readonly topic: string;
  /** Without it, the records go to one partition, which takes turns from one send to the next. */
  readonly partition?: number;
  /** Values of any size up to the topic's limit; the producer cuts them into batches. */
  readonly values: Lines | readonly Uint8Array[];
  /** One for each value. */
  readonly keys?: readonly (Uint8Array | null)[];
  /** One list for each value. */
  readonly headers?: readonly (readonly Header[] | undefined)[];
  /** One for each value. The default is now. */
  readonly timestamps?: ArrayLike<number>;
  /** Indexes of the records to send without a value, which delete their keys from a compacted topic. */
  readonly nulls?: readonly number[];
  /** Entries of one send that share a batch take the first one's. */
  readonly compression?: Compression;
  /** Called once the send has succeeded, when the memory of `values` may be used again. */
  readonly onSent?: () => void;
}

export interface TopicSpec {
  readonly topic: string;
  /** -1 for the broker's default. */
  readonly partitions: number;
  readonly config?: Readonly<Record<string, string>>;
}

export interface OffsetRange extends TopicPartition {
  readonly start: number;
  readonly stableEnd: number;
  readonly end: number;
}

/** A member's place in one generation of its group. */
export interface Generation {
  readonly groupId: string;
  readonly generationId: number;
  readonly memberId: string;
  /** The numbers, from 0, that this member was given. Slot n stands for partition n of every topic that the job reads. */
  readonly slots: readonly number[];
  /** Aborted as soon as the generation is known to be over, or the coordinator has been silent for a whole session. */
  readonly ended: AbortSignal;
}

/**
 * Failures. A call retries passing faults (a moved leader, a loading coordinator) for a few seconds and then throws a
 * JobError, `permanent` where waiting cannot help. Its reason is one of these, or `KafkaError`.
 */
export type KafkaFailure =
  | 'BrokerUnreachable'
  | 'TopicMissing'
  | 'OffsetOutOfRange'
  | 'RecordTooLarge'
  | 'Fenced'
  | 'GroupBusy'
  | 'TlsFailed'
  | 'AuthenticationFailed'
  | 'AccessDenied'
  | 'SecretUnusable';

export interface KafkaClient {
  /** Asks the cluster each time. Throws TopicMissing, and never creates the topic. */
  partitionCount(topic: string): Promise<number>;
  /** Creates those that are absent, with the cluster's default replication, and waits for their leaders. */
  ensureTopics(topics: readonly TopicSpec[]): Promise<void>;
  /** Gives a topic at least so many partitions. */
  growTopic(topic: string, partitions: number): Promise<void>;
  /** For each partition, the offset of its first record stamped at or after a time, if it has one. */
  offsetsAt(partitions: readonly TopicPartition[], time: number): Promise<(number | undefined)[]>;
  /** The size of the largest value that a topic takes. */
  largestValue(topic: string): Promise<number>;
  offsetRanges(partitions: readonly TopicPartition[]): Promise<OffsetRange[]>;
  /** Leaves out partitions without a commit. With `stable`, waits until no transaction holds offsets for them. */
  committed(
    groupId: string,
    partitions: readonly TopicPartition[],
    options: { stable: boolean },
  ): Promise<CommittedPosition[]>;
  deleteRecordsBefore(positions: readonly Position[]): Promise<void>;
  /**
   * One read_committed fetch. It keeps no position. It returns once any broker has records or `maxWaitMs` has passed,
   * with a block, perhaps empty, for every partition whose broker has answered.
   */
  fetch(positions: readonly Position[], options: FetchOptions): Promise<RecordBlock[]>;
  /** Fences every earlier producer with this id, and aborts its open transaction, before it resolves. */
  transactionalProducer(transactionalId: string, options: { timeoutMs: number }): Promise<TransactionalProducer>;
  /** Idempotent, without transactions. */
  producer(): Promise<Producer>;
  group(groupId: string, options: GroupOptions): GroupMember;
  /** Calls in flight, and later ones, throw. It neither leaves groups nor ends transactions. */
  close(): Promise<void>;
}

export interface GroupOptions {
  readonly sessionTimeoutMs: number;
  readonly rebalanceTimeoutMs: number;
  /** Members of different variants never share a group: `join` throws GroupBusy while others are in it. */
  readonly variant?: string;
  /**
   * Every topic for which the group commits offsets. Kafka's tools then show who reads what, and the broker does not
   * expire the offsets of a quiet topic while the group has members.
   */
  readonly topics?: readonly string[];
}

export interface FetchOptions {
  readonly maxWaitMs: number;
  readonly maxBytes: number;
  readonly maxPartitionBytes: number;
  /** Gives the memory for each answer. The blocks are views of it. */
  readonly allocate?: (bytes: number) => Buffer;
}

export interface Producer {
  /** Resolves when all replicas hold the records, with the first offset of each entry (-1 for an empty one). */
  send(records: readonly Outgoing[]): Promise<number[]>;
}

/** After any failure the outcome of the open transaction is unknown: discard the producer and make a new one. */
export interface TransactionalProducer extends Producer {
  /** Ends the transaction that the first `send` began. The offsets are refused (Fenced) if the generation is over. */
  commit(progress?: { generation: Generation; positions: readonly CommittedPosition[] }): Promise<void>;
  abort(): Promise<void>;
}

export interface GroupMember {
  /**
   * Joins or rejoins, and then heartbeats in the background. The leader spreads the largest `slots` that any member
   * named evenly, leaving slots with their last owner where it can.
   */
  join(slots: number, signal: AbortSignal): Promise<Generation>;
  leave(): Promise<void>;
}
