import type { Cluster } from './cluster.ts';
import { type Circumstances, check, code, hasReason } from './failures.ts';
import { byTopic, describePartition, partitionKey } from './partitions.ts';
import type { Outgoing, Producer, TopicPartition, TransactionalProducer } from './protocol.ts';
import { Sender } from './sender.ts';
import type { Request } from './wire/kafkajs.ts';
import { txnOffsetCommit } from './wire/offset-requests.ts';
import {
  addOffsetsToTxn,
  addPartitionsToTxn,
  type Coded,
  endTxn,
  initProducerId,
  type TransactionOwner,
} from './wire/requests.ts';

type Progress = NonNullable<Parameters<TransactionalProducer['commit']>[0]>;

/** Runs calls one after another, in the order in which they were made. */
function serially(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  };
}

export async function openProducer(cluster: Cluster): Promise<Producer> {
  const newSender = (): Promise<Sender> =>
    cluster.retry(async () => {
      const answer = await cluster.askAnyBroker(initProducerId({ transactionalId: null, transactionTimeout: 0 }));
      check(answer.errorCode, 'give out a producer id');
      return new Sender(cluster, { producerId: Number(answer.producerId), producerEpoch: answer.producerEpoch }, null);
    });
  const inTurn = serially();
  let sender: Sender | undefined = await newSender();
  return {
    send: (records) =>
      inTurn(async () => {
        sender ??= await newSender();
        try {
          return await sender.send(records);
        } catch (error) {
          // The broker may hold the failed batch, and would take the next one for its repeat.
          sender = undefined;
          throw error;
        }
      }),
  };
}

export async function openTransactionalProducer(
  cluster: Cluster,
  transactionalId: string,
  timeoutMs: number,
): Promise<TransactionalProducer> {
  const request = initProducerId({ transactionalId, transactionTimeout: timeoutMs });
  const register = async (): Promise<TransactionOwner> => {
    const { producerId, producerEpoch } = await askCoordinator(cluster, transactionalId, request, 'register');
    return { transactionalId, producerId: Number(producerId), producerEpoch };
  };
  return new Transactions(cluster, await register(), register);
}

function askCoordinator<Answer extends Coded>(
  cluster: Cluster,
  transaction: string,
  request: Request<Answer>,
  verb: string,
  needs?: Circumstances,
  onUnanswered: (error: unknown) => Promise<never> = (error) => Promise.reject(error),
): Promise<Answer> {
  return cluster.retry(async () => {
    const answer = await cluster.sendToCoordinator({ transaction }, request).catch(onUnanswered);
    check(answer.errorCode, `${verb} producer "${transaction}"`, { ...needs, transactionalId: ['Write', transaction] });
    return answer;
  });
}

class Transactions implements TransactionalProducer {
  readonly #cluster: Cluster;
  readonly #register: () => Promise<TransactionOwner>;
  #owner: TransactionOwner;
  #sender: Sender;
  /** Whether a request got no answer, and so may still be on its way. */
  #hasStraggler = false;
  readonly #noteStraggler = (error: unknown): Promise<never> => {
    this.#hasStraggler = true;
    return Promise.reject(error);
  };
  readonly #inTurn = serially();
  readonly #added = new Set<string>();
  #isOpen = false;
  #failure: { error: unknown } | undefined;

  constructor(cluster: Cluster, owner: TransactionOwner, register: () => Promise<TransactionOwner>) {
    this.#cluster = cluster;
    this.#register = register;
    this.#owner = owner;
    this.#sender = new Sender(cluster, owner, owner.transactionalId);
  }

  send(records: readonly Outgoing[]): Promise<number[]> {
    return this.#unlessFailed(() => this.#sender.send(records, (partitions) => this.#addPartitions(partitions)));
  }

  commit(progress?: Progress): Promise<void> {
    return this.#unlessFailed(async () => {
      if (progress?.positions.length) await this.#addOffsets(progress);
      await this.#end('commit');
    });
  }

  /** Also works after a failure, so that readers need not wait for the transaction to time out. */
  abort(): Promise<void> {
    return this.#inTurn(() => this.#remembering(() => this.#end('abort')));
  }

  /** Half of a failed send must never be committed. */
  #unlessFailed<T>(work: () => Promise<T>): Promise<T> {
    return this.#inTurn(() => (this.#failure ? Promise.reject(this.#failure.error) : this.#remembering(work)));
  }

  async #remembering<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      this.#failure ??= { error };
      throw error;
    }
  }

  async #addPartitions(partitions: readonly TopicPartition[]): Promise<void> {
    const fresh = partitions.filter((partition) => !this.#added.has(partitionKey(partition)));
    if (fresh.length === 0) return;
    const transaction = this.#owner.transactionalId;
    const topics = byTopic(fresh).map(({ topic, partitions }) => ({
      topic,
      partitions: partitions.map(({ partition }) => partition),
    }));
    await this.#cluster.retry(async () => {
      // Names a topic that has been deleted, which the coordinator would only call unknown.
      await this.#cluster.route(fresh);
      const answer = await this.#cluster.sendToCoordinator(
        { transaction },
        addPartitionsToTxn({ ...this.#owner, topics }),
      );
      const results = answer.errors.flatMap(({ topic, partitionErrors }) =>
        partitionErrors.map((result) => ({ ...result, topic })),
      );
      // One partition's error makes the others "not attempted", which says nothing.
      const isBystander = ({ errorCode }: Coded): number => Number(errorCode === code.operationNotAttempted);
      for (const result of results.sort((a, b) => isBystander(a) - isBystander(b))) {
        check(result.errorCode, `let producer "${transaction}" write to ${describePartition(result)}`, {
          topic: ['Write', result.topic],
          transactionalId: ['Write', transaction],
        });
      }
    });
    this.#isOpen = true;
    for (const partition of fresh) this.#added.add(partitionKey(partition));
  }

  async #addOffsets({ generation, positions }: Progress): Promise<void> {
    const group = generation.groupId;
    const request = addOffsetsToTxn({ ...this.#owner, groupId: group });
    await askCoordinator(this.#cluster, this.#owner.transactionalId, request, 'take offsets from', {
      group: ['Read', group],
    });
    this.#isOpen = true;
    try {
      await this.#cluster.retry(async () => {
        const commit = txnOffsetCommit(this.#owner, generation, positions);
        for (const result of await this.#cluster.sendToCoordinator({ group }, commit).catch(this.#noteStraggler)) {
          check(result.errorCode, `commit the offset of group "${group}" in ${describePartition(result)}`, {
            topic: ['Read', result.topic],
            group: ['Read', group],
            transactionalId: ['Write', this.#owner.transactionalId],
          });
        }
      });
    } catch (error) {
      // The new owner may have another transactional id, and would wait for this transaction's timeout.
      if (hasReason(error, 'Fenced')) await this.#end('abort').catch(() => {});
      throw error;
    }
  }

  async #end(outcome: 'commit' | 'abort'): Promise<void> {
    if (!this.#isOpen) return;
    const request = endTxn({ ...this.#owner, transactionResult: outcome === 'commit' });
    const { transactionalId } = this.#owner;
    const verb = `${outcome} the transaction of`;
    await askCoordinator(this.#cluster, transactionalId, request, verb, undefined, this.#noteStraggler);
    this.#isOpen = false;
    this.#added.clear();
    if (!this.#hasStraggler) return;
    // A broker would take a late EndTxn or TxnOffsetCommit for part of the next transaction, unless that has a new epoch.
    this.#owner = await this.#register();
    this.#sender = new Sender(this.#cluster, this.#owner, transactionalId);
    this.#hasStraggler = false;
  }
}
