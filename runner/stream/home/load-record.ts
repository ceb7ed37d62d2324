import type { PartitionLoad, WorkerLoad } from '../../../crds/worker.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';

/** Enough to show skew, and few enough for a report to stay small. */
const mostPartitionsListed = 32;

type Times = Pick<WorkerLoad, 'busyMs' | 'sourceMs' | 'shuffleMs' | 'writingMs'>;

/** Where a worker's time has gone in one generation, and how far it has got for it. */
export class LoadRecord {
  readonly #session: Session;
  readonly #stages: readonly StageTasks[];
  readonly #began = performance.now();
  readonly #times: Times = { busyMs: 0, sourceMs: 0, shuffleMs: 0, writingMs: 0 };
  #busyFrom = 0;
  #hadBacklog = false;

  constructor(session: Session, stages: readonly StageTasks[]) {
    this.#session = session;
    this.#stages = stages;
  }

  beginFetch(): void {
    this.#busyFrom = performance.now();
    this.#hadBacklog = this.#stages.some(({ lag }) => lag);
  }

  /** With a backlog, a fetch is part of the work and no wait for it. */
  beginWork(hasRecords: boolean): void {
    if (!(this.#hadBacklog && hasRecords)) this.#busyFrom = performance.now();
  }

  async time(kind: StageTasks['stage']['kind'], compute: () => Promise<void>): Promise<void> {
    const began = performance.now();
    await compute();
    this.#times[`${kind}Ms`] += performance.now() - began;
  }

  endTurn(writingMs: number): void {
    this.#times.writingMs += writingMs;
    this.#times.busyMs += performance.now() - this.#busyFrom;
  }

  /** Nothing until each partition has been fetched from. */
  report(): WorkerLoad | undefined {
    const { generation, layout } = this.#session;
    // Partition n of every source goes to the same worker, so they count as one.
    const byNumber = new Map<number, PartitionLoad>();
    for (const { partition, read, backlog } of this.#stages.flatMap((stage) => stage.partitions ?? [])) {
      if (backlog === undefined) return undefined;
      const others = byNumber.get(partition) ?? { read: 0, backlog: 0 };
      byNumber.set(partition, { partition, read: others.read + read, backlog: others.backlog + backlog });
    }
    const partitions = [...byNumber.values()].sort((a, b) => b.read + b.backlog - a.read - a.backlog);
    const sources = layout.plan.stages.filter(({ kind }) => kind === 'source');
    const { busyMs, sourceMs, shuffleMs, writingMs } = this.#times;
    return {
      generation: generation.generationId,
      jobSlots: layout.slots,
      jobPartitions: Math.max(...sources.map((stage) => layout.tasksOf(stage))),
      slots: generation.slots.length,
      elapsedMs: Math.round(performance.now() - this.#began),
      busyMs: Math.round(busyMs),
      sourceMs: Math.round(sourceMs),
      shuffleMs: Math.round(shuffleMs),
      writingMs: Math.round(writingMs),
      read: partitions.reduce((sum, { read }) => sum + read, 0),
      backlog: partitions.reduce((sum, { backlog }) => sum + backlog, 0),
      hottest: partitions.slice(0, mostPartitionsListed),
    };
  }
}
