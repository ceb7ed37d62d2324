import { partitionKey } from '../../connectors/kafka/partitions.ts';
import type { CommittedPosition, KafkaClient } from '../../connectors/kafka/protocol.ts';
import type { ShuffleStage, SourceStage, Stage } from '../../plan/plan.ts';
import { beginning } from '../engine/marks.ts';
import { type Committed, decodeCheckpoint } from './checkpoint.ts';
import type { Layout } from './layout.ts';

/** For each task of a stage, its checkpoint, a bare offset that something else committed, or nothing. */
export type StageCommits = readonly (Committed | number | undefined)[];

export function checkpointOf(commit: StageCommits[number]): Committed | undefined {
  return typeof commit === 'object' ? commit : undefined;
}

/** With `slots`, reads only those tasks, and waits for any transaction that holds their offsets to end. */
export async function readCommits(
  home: KafkaClient,
  layout: Layout,
  stage: Stage,
  slots?: readonly number[],
): Promise<StageCommits> {
  const partitions = layout.partitionsOf(stage);
  const wanted = partitions.filter(({ partition }) => slots?.includes(partition) ?? true);
  const found = await home.committed(layout.job.id, wanted, { stable: slots !== undefined });
  return partitions.map(({ partition }) => {
    const position = found.find((candidate) => candidate.partition === partition);
    return position && (decodeCheckpoint(position.offset, position.metadata) ?? position.offset);
  });
}

const firstPollMs = 15;
const slowestPollMs = 250;

/** What the job's other tasks have committed. Workers learn of each other only this way. */
export class Peers {
  readonly #home: KafkaClient;
  readonly #layout: Layout;
  readonly #epoch: number;
  readonly #signal: AbortSignal;
  /** What this worker has committed in this generation, which it need not ask for. */
  readonly #own = new Map<string, CommittedPosition>();
  readonly #waiting = new Set<() => void>();
  #commits = 0;

  constructor(home: KafkaClient, layout: Layout, epoch: number, signal: AbortSignal) {
    this.#epoch = epoch;
    this.#home = home;
    this.#layout = layout;
    this.#signal = signal;
    signal.addEventListener('abort', () => this.#wake(), { once: true });
  }

  noteOwn(positions: readonly CommittedPosition[]): void {
    for (const position of positions) this.#own.set(partitionKey(position), position);
    this.#commits++;
    this.#wake();
  }

  async checkpoints(stage: Stage): Promise<(Committed | undefined)[]> {
    const own = this.#ownCheckpoints(stage);
    if (!own.includes(undefined)) return own;
    const all = (await readCommits(this.#home, this.#layout, stage)).map(checkpointOf);
    return all.map((checkpoint, task) => own[task] ?? (checkpoint?.epoch === this.#epoch ? checkpoint : undefined));
  }

  /** Waits until every task of a stage has a checkpoint that passes. */
  async until(stage: Stage, passes: (checkpoint: Committed, task: number) => boolean): Promise<Committed[]> {
    for (let wait = firstPollMs; ; wait = Math.min(slowestPollMs, wait * 1.3)) {
      while (this.#ownCheckpoints(stage).some((own, task) => own && !passes(own, task))) await this.#nextCommit();
      const commits = this.#commits;
      const checkpoints = await this.checkpoints(stage);
      if (
        checkpoints.every(
          (checkpoint, task): checkpoint is Committed => checkpoint !== undefined && passes(checkpoint, task),
        )
      ) {
        return checkpoints;
      }
      if (this.#commits === commits) await this.#nextCommit(wait);
    }
  }

  /**
   * Waits until all that has been sent so far has passed through these stages, and returns the latest time up to which
   * any of their tasks has emitted windows.
   */
  async flush(
    stages: readonly ShuffleStage[],
    passes: (checkpoint: Committed) => boolean = () => true,
  ): Promise<number> {
    let emitted = beginning;
    for (const stage of stages) {
      const ranges = await this.#home.offsetRanges(this.#layout.partitionsOf(stage));
      const ends = new Map(ranges.map(({ partition, end }) => [partition, end]));
      const checkpoints = await this.until(
        stage,
        (checkpoint, task) => checkpoint.offset >= (ends.get(task) ?? 0) && passes(checkpoint),
      );
      emitted = Math.max(emitted, ...checkpoints.map(({ watermark }) => watermark));
    }
    return emitted;
  }

  /** The earliest time up to which a receiver of a source has emitted windows. */
  async slowestReceiver(stage: SourceStage): Promise<number> {
    const all = await Promise.all(this.#layout.timedReceiversOf(stage).map((receiver) => this.checkpoints(receiver)));
    return Math.min(...all.flat().map((checkpoint) => checkpoint?.watermark ?? beginning));
  }

  #ownCheckpoints(stage: Stage): (Committed | undefined)[] {
    return this.#layout.partitionsOf(stage).map((place) => {
      const position = this.#own.get(partitionKey(place));
      return position && decodeCheckpoint(position.offset, position.metadata);
    });
  }

  /** Waits for this worker's next commit, and throws once the session is over. */
  async #nextCommit(mostMs?: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = mostMs === undefined ? undefined : setTimeout(wake, mostMs);
      this.#waiting.add(wake);
      if (this.#signal.aborted) wake();
    });
    if (this.#signal.aborted) throw new DOMException('The session is over.', 'AbortError');
  }

  #wake(): void {
    for (const wake of this.#waiting) wake();
  }
}
