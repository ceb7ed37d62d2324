import { JobError } from '../../errors.ts';
import type { Cluster } from './cluster.ts';
import { check, code, PassingFault, patienceMs } from './failures.ts';
import { describePartition, partitionKey } from './partitions.ts';
import type { FetchOptions, Position, RecordBlock } from './protocol.ts';
import { readBatches } from './records/read-batches.ts';
import { CorruptBatch } from './records/unpack-records.ts';
import type { Address } from './wire/address.ts';
import { type FetchedPartition, fetchRecords } from './wire/record-requests.ts';

interface Route {
  readonly leader: Address;
  readonly items: readonly Position[];
}

interface Round {
  readonly blocks: RecordBlock[];
  readonly faults: { position: Position; fault: PassingFault }[];
  routes: readonly Route[];
  hasMoved: boolean;
}

const faultPauseMs = 50;
/** How many times its fetched size a compressed partition may grow to in one fetch. */
const largestExpansion = 4;

/**
 * With one leader, a fetch is a long poll. With several, it asks each for what it has now, and waits only when none has
 * anything, on long polls that serve as alarms and whose records are dropped. So an idle broker holds nobody up, and
 * every block answers the very call that returns it.
 */
export class Fetcher {
  readonly #cluster: Cluster;
  readonly #alarms = new Map<string, Promise<void>>();
  /** The turn at which each partition last brought something. */
  readonly #served = new Map<string, number>();
  /** Kept between calls, so that busy partitions cannot hide one that is stuck. */
  readonly #failing = new Map<string, { since: number; latest: number }>();
  #turn = 0;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  async fetch(asked: readonly Position[], options: FetchOptions): Promise<RecordBlock[]> {
    // The caller may move its own objects on while this call waits.
    const positions = asked.map(({ topic, partition, offset }) => ({ topic, partition, offset }));
    const deadline = performance.now() + options.maxWaitMs;
    const timeLeft = (): number => Math.max(0, Math.floor(deadline - performance.now()));
    if (positions.length === 0) {
      await this.#cluster.pause(options.maxWaitMs);
      return [];
    }
    for (;;) {
      const round = await this.#round(positions, { ...options, maxWaitMs: timeLeft() });
      this.#judge(round);
      if (round.hasMoved || (round.blocks.length > 0 && timeLeft() === 0)) return round.blocks;
      if (round.faults.length > 0) await this.#cluster.pause(faultPauseMs);
      else if (round.routes.length === 1) return round.blocks;
      else await this.#waitForRecords(round.routes, timeLeft());
    }
  }

  async #round(positions: readonly Position[], options: FetchOptions): Promise<Round> {
    const round: Round = { blocks: [], faults: [], routes: [], hasMoved: false };
    const blame = (affected: readonly Position[], fault: unknown): void => {
      if (!(fault instanceof PassingFault)) throw fault;
      for (const position of affected) round.faults.push({ position, fault });
    };
    // A broker fills its answer in the order asked, so those that have waited longest go first.
    const lastServed = (position: Position): number => this.#served.get(partitionKey(position)) ?? 0;
    try {
      const { led, leaderless } = await this.#cluster.route(
        positions.toSorted((a, b) => lastServed(a) - lastServed(b)),
      );
      for (const { item, fault } of leaderless) blame([item], fault);
      round.routes = led;
    } catch (error) {
      blame(positions, error);
    }
    const share: FetchOptions = {
      maxWaitMs: round.routes.length === 1 ? options.maxWaitMs : 0,
      maxBytes: Math.ceil(options.maxBytes / round.routes.length),
      maxPartitionBytes: Math.ceil(options.maxPartitionBytes),
      allocate: options.allocate,
    };
    const fetchFrom = async (route: Route): Promise<void> => {
      const answers = await this.#ask(route, share);
      for (const position of route.items) {
        try {
          const block = await readBlock(position, answers.get(partitionKey(position)), share);
          round.blocks.push(block);
          if (block.next === position.offset) continue;
          round.hasMoved = true;
          this.#served.set(partitionKey(position), ++this.#turn);
        } catch (error) {
          blame([position], error);
        }
      }
    };
    await Promise.all(round.routes.map((route) => fetchFrom(route).catch((error) => blame(route.items, error))));
    return round;
  }

  async #ask({ leader, items }: Route, options: FetchOptions): Promise<Map<string, FetchedPartition>> {
    const timeoutMs = options.maxWaitMs + patienceMs.unreachable;
    const answer = await this.#cluster.send(leader, fetchRecords(items, options), { timeoutMs });
    check(answer.errorCode, 'serve a fetch');
    return new Map(answer.partitions.map((partition) => [partitionKey(partition), partition]));
  }

  /** Throws once a partition has been failing for longer than its fault deserves. */
  #judge({ blocks, faults }: Round): void {
    const now = performance.now();
    for (const block of blocks) this.#failing.delete(partitionKey(block));
    if (faults.length > 0) this.#cluster.forgetRoutes();
    for (const { position, fault } of faults) {
      const earlier = this.#failing.get(partitionKey(position));
      const isSameOutage = earlier !== undefined && now - earlier.latest < patienceMs.recovery;
      const since = isSameOutage ? earlier.since : now - (fault.passing.ageMs ?? 0);
      this.#failing.set(partitionKey(position), { since, latest: now });
      if (now - since < fault.passing.patienceMs) continue;
      this.#failing.clear();
      throw fault;
    }
  }

  async #waitForRecords(routes: readonly Route[], maxWaitMs: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise((resolve) => {
      timer = setTimeout(resolve, maxWaitMs + 1);
    });
    await Promise.race([timeout, ...routes.map((route) => this.#alarm(route, maxWaitMs + 1))]);
    clearTimeout(timer);
  }

  /** An idle broker's alarm outlives the call that set it, and the next call shares it. */
  #alarm(route: Route, maxWaitMs: number): Promise<void> {
    const key = route.items
      .map((position) => `${partitionKey(position)}@${position.offset}`)
      .sort()
      .join();
    const set = async (): Promise<void> => {
      try {
        await this.#ask(route, { maxWaitMs, maxBytes: 1, maxPartitionBytes: 1 });
      } catch {
        // The next round meets the same fault, and judges it.
        await this.#cluster.pause(faultPauseMs).catch(() => {});
      }
      this.#alarms.delete(key);
    };
    const alarm = this.#alarms.get(key) ?? set();
    this.#alarms.set(key, alarm);
    return alarm;
  }
}

async function readBlock(
  position: Position,
  answer: FetchedPartition | undefined,
  options: FetchOptions,
): Promise<RecordBlock> {
  const { topic, partition, offset } = position;
  const place = describePartition(position);
  if (answer?.errorCode === code.offsetOutOfRange) {
    throw new JobError(
      'OffsetOutOfRange',
      `There is no offset ${offset} in ${place}: its records were deleted before they were read, or the topic was made anew. Check the topic's retention, and start the job afresh under a new id.`,
      { permanent: true },
    );
  }
  check(answer?.errorCode ?? code.unknownTopicOrPartition, `serve ${place}`, { topic: ['Read', topic] });
  const { batches, aborted, stableEnd, end } = answer as FetchedPartition;
  const enoughBytes = Math.max(options.maxPartitionBytes, largestExpansion * batches.length);
  try {
    const records = await readBatches(batches, { from: offset, aborted, enoughBytes });
    return { topic, partition, ...records, stableEnd, end };
  } catch (error) {
    if (!(error instanceof CorruptBatch)) throw error;
    // The damage may have been done on the way, so it is worth fetching again.
    throw new PassingFault(
      'KafkaError',
      `Cannot read the batch at offset ${error.offset} of ${place}: ${error.message}. Inspect the partition's log with kafka-dump-log.`,
      { patienceMs: patienceMs.corruptBatch },
    );
  }
}
