import type { FetchOptions, Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { memoryLimit } from '../../duck/limits.ts';
import type { Layout } from './layout.ts';
import { leastPartitionBytes, ReadAheadSizes } from './read-ahead-sizes.ts';
import { Slabs } from './slabs.ts';
import type { StageTasks } from './stage-tasks.ts';

/** A full fetch is one micro-batch, which is in memory in several forms at once. */
export function fetchBytes(): number {
  return Math.floor(Math.min(8 * 1024 * 1024, memoryLimit() / 128));
}

/** With several requests in flight, none may wait long: its answer would hold back the others'. */
const sharedWaitMs = 50;

/** An open transaction holds back its results, and all that others write to the same partitions. */
const midTurnWaitMs = 200;

export type Fetched = Map<StageTasks, RecordBlock[]>;
type Wanted = readonly (readonly [StageTasks, readonly Position[]])[];

/** Fetches for all of a worker's stages, and reads ahead for the partitions that have a backlog. */
export class Fetcher {
  readonly #layout: Layout;
  readonly #stages: readonly StageTasks[];
  readonly #bytes = fetchBytes();
  readonly #sizes = new ReadAheadSizes(this.#bytes);
  readonly #slabs = new Slabs(this.#bytes);
  #ahead?: { wanted: Wanted; blocks: Promise<Fetched> };

  constructor(layout: Layout, stages: readonly StageTasks[]) {
    this.#layout = layout;
    this.#stages = stages;
  }

  /** Nothing, if no task wants records now. */
  async next(maxWaitMs: number): Promise<Fetched | undefined> {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    const isAhead = (stage: StageTasks, { partition }: Position) =>
      ahead?.wanted.some(
        ([other, positions]) => other === stage && positions.some((position) => position.partition === partition),
      );
    const wanted = await this.#wanted(this.#stages, (stage, position) => !isAhead(stage, position));
    if (!ahead && wanted.length === 0) return undefined;

    const fetched = await this.#fetch(wanted, ahead ? 0 : maxWaitMs);
    for (const [stage, blocks] of (await ahead?.blocks) ?? [])
      fetched.set(stage, [...(fetched.get(stage) ?? []), ...blocks]);
    return fetched;
  }

  /** Only what has been read ahead. A fetch that is slow or fails is left to `next`, so that the turn can commit first. */
  async takeAhead(): Promise<Fetched | undefined> {
    const ahead = this.#ahead;
    if (!ahead) return undefined;
    let timer: NodeJS.Timeout | undefined;
    const tooLate = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, midTurnWaitMs, undefined);
    });
    const fetched = await Promise.race([ahead.blocks.catch(() => undefined), tooLate]);
    clearTimeout(timer);
    if (fetched) this.#ahead = undefined;
    return fetched;
  }

  /** Only from the shuffle topics. A commit shows in one partition after another, and this waits for them all. */
  async shuffled(maxWaitMs: number): Promise<Fetched> {
    const deadline = performance.now() + maxWaitMs;
    const stages = this.#stages.filter(({ stage }) => stage.kind === 'shuffle');
    const fetched = await this.#fetch(await this.#wanted(stages, () => true), maxWaitMs);
    const isComing = ({ offsets, next, stableEnd, end }: RecordBlock) =>
      offsets.length === 0 && next >= stableEnd && stableEnd < end;
    for (;;) {
      const wanted = await this.#wanted(stages, (stage, { partition }) =>
        (fetched.get(stage) ?? []).some((block) => block.partition === partition && isComing(block)),
      );
      const waitMs = Math.floor(deadline - performance.now());
      if (wanted.length === 0 || waitMs <= 0) return fetched;
      for (const [stage, blocks] of await this.#fetch(wanted, waitMs)) {
        const latest = (block: RecordBlock) => blocks.find(({ partition }) => partition === block.partition) ?? block;
        fetched.set(stage, fetched.get(stage)?.map(latest) ?? []);
      }
    }
  }

  /**
   * Call it after the tasks have accepted `last`. The broker then works while the worker computes. The blocks from
   * before `last` are overwritten.
   */
  async readAhead(last: Fetched): Promise<void> {
    if (this.#ahead) return;
    const hasBacklog = (stage: StageTasks, { partition, offset }: Position) =>
      last.get(stage)?.some((block) => block.partition === partition && offset < block.stableEnd) ?? false;
    const wanted = await this.#wanted(
      this.#stages.filter(({ stage }) => stage.kind === 'source'),
      hasBacklog,
    );
    if (wanted.length === 0) return;
    const sizes = this.#sizes.after(wanted.map(([stage]) => ({ rows: stage.appetite, last: last.get(stage) ?? [] })));
    this.#ahead = { wanted, blocks: this.#fetch(wanted, 0, { ...sizes, allocate: this.#slabs.next() }) };
    // Its failure is met by the next call of `next`, if there is one.
    this.#ahead.blocks.catch(() => {});
  }

  /** Lets go of the memory that only a backlog needs. */
  rest(): void {
    this.#slabs.release();
  }

  async #wanted(
    stages: readonly StageTasks[],
    include: (stage: StageTasks, position: Position) => boolean,
  ): Promise<Wanted> {
    // Sources wait for a later stage that is behind, or its topic would take in their whole backlog.
    const isHeldBack = ({ stage }: StageTasks) =>
      stage.kind === 'source' && this.#stages.some(({ isBehind }) => isBehind);
    const all = await Promise.all(
      stages
        .filter((stage) => !isHeldBack(stage))
        .map(async (stage) => [stage, (await stage.wanted()).filter((position) => include(stage, position))] as const),
    );
    return all.filter(([, positions]) => positions.length > 0);
  }

  async #fetch(wanted: Wanted, maxWaitMs: number, own?: Partial<FetchOptions>): Promise<Fetched> {
    const atHome = wanted.filter(([{ stage }]) => this.#layout.commitsWhereItReads(stage));
    const requests = [atHome, ...wanted.filter((entry) => !atHome.includes(entry)).map((entry) => [entry])].filter(
      (request) => request.length > 0,
    );
    const fetched: Fetched = new Map();
    await Promise.all(
      requests.map(async (request) => {
        const widest = Math.max(...request.map(([, positions]) => positions.length));
        const blocks = await request[0]?.[0].cluster?.fetch(
          request.flatMap(([, positions]) => positions),
          {
            maxWaitMs: requests.length > 1 ? Math.min(sharedWaitMs, maxWaitMs) : maxWaitMs,
            maxBytes: this.#bytes,
            maxPartitionBytes: Math.max(leastPartitionBytes, Math.floor(this.#bytes / widest)),
            ...own,
          },
        );
        for (const [stage, positions] of request)
          fetched.set(stage, blocks?.filter(({ topic }) => topic === positions[0]?.topic) ?? []);
      }),
    );
    return fetched;
  }
}
