import type { RowCounts, TaskLoad, WorkerHistory, WorkerSample, WorkerStatus } from '../../crds/worker.ts';
import type { Commit, TaskFigures } from '../report.ts';

export const sampleEveryMs = 5000;
const mostSamples = 360;
const taskRateMs = 60_000;

/** A worker's figures at one time. The counts are totals. */
export interface Reading extends Pick<WorkerStatus, 'rows' | 'lag' | 'watermark'> {
  readonly busyMs?: number;
  readonly tasks: readonly TaskFigures[];
}

interface TaskCounts {
  readonly time: number;
  readonly rows: ReadonlyMap<string, number>;
}

const keyOf = ({ stage, task }: TaskFigures): string => `${stage} ${task}`;
const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
const rounded = (value: number): number => Math.round(value * 1000) / 1000;

/** Turns totals into the rates of the last half hour. The caller keeps the clock. */
export class History {
  readonly #samples: WorkerSample[] = [];
  #commits: Commit[] = [];
  #last: { time: number; rows: RowCounts; busyMs?: number };
  #taskCounts: TaskCounts[] = [];

  constructor(now: number) {
    this.#last = { time: now, rows: { read: 0, rejected: 0, late: 0, written: 0 } };
    this.restartTasks(now);
  }

  noteCommit(commit: Commit): void {
    this.#commits.push(commit);
  }

  /** The tasks count from 0 again. */
  restartTasks(now: number): void {
    this.#taskCounts = [{ time: now, rows: new Map() }];
  }

  sample({ rows, lag, watermark, busyMs, tasks }: Reading, now: number): void {
    const at = Math.round(now / sampleEveryMs) * sampleEveryMs;
    // A timer can fire twice for one time, and a clock can be set back.
    if (at <= (this.#samples.at(-1)?.at ?? 0)) return;
    const last = this.#last;
    // The first sample counts the time before the start as idle, so that rates times `everyMs` add up to the totals.
    const elapsedMs = this.#samples.length === 0 ? sampleEveryMs : Math.max(1, now - last.time);
    // A batch in phases takes back the count of a part that is tried again.
    const rate = (name: keyof RowCounts) => rounded((Math.max(0, rows[name] - last.rows[name]) * 1000) / elapsedMs);
    const commits = this.#commits;
    const latencies = commits.flatMap(({ latencyMs }) => latencyMs ?? []);
    const states = tasks.flatMap(({ stateBytes }) => stateBytes ?? []);
    this.#samples.push({
      at,
      rowsPerSecond: { read: rate('read'), rejected: rate('rejected'), late: rate('late'), written: rate('written') },
      lag,
      watermark,
      busy: busyMs === undefined ? undefined : rounded(Math.min(1, (busyMs - (last.busyMs ?? 0)) / elapsedMs)),
      commitMs: commits.length > 0 ? rounded(sum(commits.map(({ ms }) => ms)) / commits.length) : undefined,
      latencyMs:
        latencies.length > 0
          ? { mean: rounded(sum(latencies) / latencies.length), max: Math.max(...latencies) }
          : undefined,
      stateBytes: states.length > 0 ? sum(states) : undefined,
    });
    if (this.#samples.length > mostSamples) this.#samples.shift();
    this.#commits = [];
    this.#last = { time: now, rows, busyMs };
    this.#taskCounts.push({ time: now, rows: new Map(tasks.map((task) => [keyOf(task), task.rows])) });
    while (now - (this.#taskCounts[1]?.time ?? now) >= taskRateMs) this.#taskCounts.shift();
  }

  read(tasks: readonly TaskFigures[], now: number, since = 0): WorkerHistory {
    const [from] = this.#taskCounts;
    const elapsedMs = Math.max(sampleEveryMs, now - (from?.time ?? now));
    const withRate = (task: TaskFigures): TaskLoad => ({
      ...task,
      rowsPerSecond: rounded(((task.rows - (from?.rows.get(keyOf(task)) ?? 0)) * 1000) / elapsedMs),
    });
    const samples = this.#samples.filter(({ at }) => at > since);
    return { version: 1, everyMs: sampleEveryMs, samples, tasks: tasks.map(withRate) };
  }
}
