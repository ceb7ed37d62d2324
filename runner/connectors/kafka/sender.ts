import { SpareBuffers } from '../../duck/spare-buffers.ts';
import { JobError } from '../../errors.ts';
import type { Lines } from '../../formats/shape.ts';
import { brokerTimeoutMs, type Cluster, requestTimeoutMs } from './cluster.ts';
import { allSettled, check, code } from './failures.ts';
import { describePartition, partitionForKey, partitionKey } from './partitions.ts';
import type { Outgoing, TopicPartition } from './protocol.ts';
import { loadCompressor } from './records/codecs.ts';
import { type Batch, type Run, writeBatch } from './records/write-batch.ts';
import { largestBatchOf } from './topics.ts';
import type { Address } from './wire/address.ts';
import { type ProducedPartition, produceRecords } from './wire/record-requests.ts';
import type { ProducerIdentity } from './wire/requests.ts';

/** What one send still has to write to one partition. */
interface Backlog extends TopicPartition {
  runs: (Run & { readonly entry: number })[];
  /** Kept until it is acknowledged: a broker recognises a repeat only by its exact sequence numbers. */
  unacknowledged?: Batch;
}

const maxBatchBytes = 1_000_000;
const enoughRequestBytes = 3_000_000;
const slowestUploadBytesPerMs = 100;
/** The default of socket.request.max.bytes, beyond which a broker hangs up without a word. */
const largestRequest = 100 * 2 ** 20;

/**
 * Writes under one producer id and epoch. A partition has one batch in flight, which is repeated unchanged until some
 * leader acknowledges it, so retries neither lose, double nor reorder records. After a failure it must not be used.
 */
export class Sender {
  readonly #cluster: Cluster;
  readonly #identity: ProducerIdentity;
  readonly #transactionalId: string | null;
  readonly #sequences = new Map<string, number>();
  readonly #turns = new Map<string, number>();
  /** For the topics that have refused a batch of the usual size. */
  readonly #batchLimits = new Map<string, number>();
  readonly #spares = new SpareBuffers();

  constructor(cluster: Cluster, identity: ProducerIdentity, transactionalId: string | null) {
    this.#cluster = cluster;
    this.#identity = identity;
    this.#transactionalId = transactionalId;
  }

  /** `announce` learns the partitions before anything is written to them. */
  async send(
    records: readonly Outgoing[],
    announce?: (partitions: readonly TopicPartition[]) => Promise<void>,
  ): Promise<number[]> {
    const firstOffsets = records.map(() => -1);
    const backlogs = await this.#distribute(records);
    await announce?.(backlogs);
    const unfinished = (): Backlog[] => backlogs.filter((backlog) => backlog.runs.length > 0);
    while (unfinished().length > 0) {
      await this.#cluster.retry(async () => {
        const routes = await this.#cluster.routeAll(unfinished());
        await allSettled(routes.map(({ leader, items }) => this.#produce(leader, items, firstOffsets)));
      });
    }
    for (const { onSent } of records) onSent?.();
    return firstOffsets;
  }

  async #distribute(records: readonly Outgoing[]): Promise<Backlog[]> {
    const backlogs = new Map<string, Backlog>();
    const turns = new Map<string, number>();
    for (const [entry, outgoing] of records.entries()) {
      const { topic, keys, headers, timestamps } = outgoing;
      const values = 'ends' in outgoing.values ? outgoing.values : joinValues(outgoing.values);
      if (values.ends.length === 0) continue;
      const partitions = await this.#cluster.retry(async () => {
        await this.#cluster.route([{ topic, partition: outgoing.partition ?? 0 }]);
        return (await this.#cluster.leaders(topic)).length;
      });
      if (outgoing.partition === undefined && !turns.has(topic)) turns.set(topic, this.#takeTurn(topic, partitions));
      const nulls = outgoing.nulls && new Set(outgoing.nulls);
      const compressor = await loadCompressor(outgoing.compression);
      const usual = outgoing.partition ?? turns.get(topic) ?? 0;
      const routingKeys = outgoing.partition === undefined ? keys : undefined;
      for (const [partition, picks] of pickPartitions(values.ends.length, routingKeys, partitions, usual)) {
        const backlog = backlogs.get(partitionKey({ topic, partition })) ?? { topic, partition, runs: [] };
        backlogs.set(partitionKey(backlog), backlog);
        backlog.runs.push({ entry, values, keys, headers, timestamps, nulls, compressor, picks });
      }
    }
    return [...backlogs.values()];
  }

  #takeTurn(topic: string, partitions: number): number {
    // Starting from the id keeps producers that send only once from all choosing the same partition.
    const turn = this.#turns.get(topic) ?? this.#identity.producerId + this.#identity.producerEpoch;
    this.#turns.set(topic, turn + 1);
    return turn % partitions;
  }

  async #produce(leader: Address, backlogs: readonly Backlog[], firstOffsets: number[]): Promise<void> {
    const sent: (TopicPartition & Batch & { backlog: Backlog })[] = [];
    let size = 0;
    for (const backlog of backlogs) {
      if (size >= enoughRequestBytes) break;
      backlog.unacknowledged ??= this.#cutBatch(backlog);
      const batch = backlog.unacknowledged;
      if (batch.bytes.length > largestRequest - 2 * enoughRequestBytes) throw await this.#tooLarge(backlog, batch);
      sent.push({ topic: backlog.topic, partition: backlog.partition, ...batch, backlog });
      size += batch.bytes.length;
    }
    const options = { transactionalId: this.#transactionalId, timeoutMs: brokerTimeoutMs };
    const timeoutMs = requestTimeoutMs + size / slowestUploadBytesPerMs;
    const answers = await this.#cluster.send(leader, produceRecords(sent, options), { timeoutMs });
    const answerFor = new Map(answers.map((answer) => [partitionKey(answer), answer]));
    await allSettled(
      sent.map((batch) => this.#settle(batch.backlog, batch, answerFor.get(partitionKey(batch)), firstOffsets)),
    );
  }

  #cutBatch(backlog: Backlog): Batch {
    const stamp = {
      ...this.#identity,
      baseSequence: this.#sequences.get(partitionKey(backlog)) ?? 0,
      transactional: this.#transactionalId !== null,
      now: Date.now(),
    };
    return writeBatch(backlog.runs, stamp, this.#batchLimits.get(backlog.topic) ?? maxBatchBytes, this.#spares);
  }

  async #settle(
    backlog: Backlog,
    batch: Batch,
    answer: ProducedPartition | undefined,
    firstOffsets: number[],
  ): Promise<void> {
    const errorCode = answer?.errorCode ?? code.unknownTopicOrPartition;
    if (errorCode === code.messageTooLarge || errorCode === code.recordListTooLarge) {
      if (batch.count === 1) throw await this.#tooLarge(backlog, batch);
      this.#batchLimits.set(backlog.topic, Math.floor(batch.bytes.length / 2));
      backlog.unacknowledged = undefined;
      return;
    }
    if (errorCode !== code.duplicateSequenceNumber) {
      check(errorCode, `write to ${describePartition(backlog)}`, {
        topic: ['Write', backlog.topic],
        transactionalId: ['Write', this.#transactionalId ?? ''],
        detail: answer?.errorMessage,
      });
    }
    const key = partitionKey(backlog);
    this.#sequences.set(key, ((this.#sequences.get(key) ?? 0) + batch.count) % 2 ** 31);
    backlog.unacknowledged = undefined;
    this.#spares.giveBack(batch.memory);
    let passed = 0;
    backlog.runs = backlog.runs.filter((run) => {
      const written = Math.min(run.picks.length, batch.count - passed);
      if (written > 0 && run.picks[0] === 0) firstOffsets[run.entry] = (answer?.baseOffset ?? 0) + passed;
      passed += written;
      run.picks = run.picks.subarray(written);
      return run.picks.length > 0;
    });
  }

  async #tooLarge({ topic }: TopicPartition, batch: Batch): Promise<JobError> {
    const limit = await largestBatchOf(this.#cluster, topic);
    const allowed = limit === undefined ? '' : `, which takes at most ${limit.toLocaleString('en-US')}`;
    return new JobError(
      'RecordTooLarge',
      `A record of ${batch.bytes.length.toLocaleString('en-US')} bytes, with its framing, is too large for topic "${topic}"${allowed}. Raise the topic's max.message.bytes, or make the rows smaller.`,
      { permanent: true },
    );
  }
}

/** The indexes of the records for each partition. Those without a key go to `usual`. */
function pickPartitions(
  count: number,
  keys: Outgoing['keys'],
  partitions: number,
  usual: number,
): [partition: number, picks: Uint32Array][] {
  if (!keys || partitions === 1) {
    const all = new Uint32Array(count);
    for (let index = 0; index < count; index++) all[index] = index;
    return [[usual, all]];
  }
  const picks = new Map<number, number[]>();
  for (let index = 0; index < count; index++) {
    const key = keys[index];
    const partition = key ? partitionForKey(key, partitions) : usual;
    const indexes = picks.get(partition);
    if (indexes) indexes.push(index);
    else picks.set(partition, [index]);
  }
  return [...picks].map(([partition, indexes]) => [partition, Uint32Array.from(indexes)]);
}

function joinValues(values: readonly Uint8Array[]): Lines {
  const bytes = Buffer.alloc(
    values.reduce((size, value) => size + value.length + 1, 0),
    '\n',
  );
  const ends = new Uint32Array(values.length);
  let at = 0;
  for (const [index, value] of values.entries()) {
    bytes.set(value, at);
    ends[index] = at + value.length;
    at += value.length + 1;
  }
  return { bytes, ends };
}
