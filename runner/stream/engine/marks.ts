/**
 * `active` holds windows open until the watermark passes them. `idle` does not. `ended` does not either, and when
 * every sender has ended, every window closes.
 */
export type Activity = 'active' | 'idle' | 'ended';

/** What one task tells the tasks after it: no row that it sends from now on belongs to a pane that ends by `watermark`. */
export interface Mark {
  readonly task: number;
  readonly watermark: number;
  readonly activity: Activity;
}

export interface Announcement {
  readonly stage: string;
  /** How many tasks the sending stage has. */
  readonly tasks: number;
  readonly marks: readonly Mark[];
}

export const beginning = Number.NEGATIVE_INFINITY;

/** The latest mark of each task that sends to one task. */
export class Senders {
  readonly #stages: Map<string, { tasks: number; marks: Map<number, Mark> }>;

  constructor(stages: readonly string[]) {
    this.#stages = new Map(stages.map((stage) => [stage, { tasks: 1, marks: new Map() }]));
  }

  observe({ stage, tasks, marks }: Announcement): void {
    const known = this.#stages.get(stage);
    if (!known) return;
    known.tasks = Math.max(known.tasks, tasks);
    for (const mark of marks) known.marks.set(mark.task, mark);
  }

  /** The lowest watermark among the active senders. When all are quiet, the highest. */
  progress(): { watermark: number; ended: boolean } {
    const stages = [...this.#stages.values()];
    if (stages.some(({ tasks, marks }) => marks.size < tasks)) return { watermark: beginning, ended: false };
    const marks = stages.flatMap((stage) => [...stage.marks.values()]);
    const active = marks.filter((mark) => mark.activity === 'active').map((mark) => mark.watermark);
    return {
      watermark: active.length > 0 ? Math.min(...active) : Math.max(...marks.map((mark) => mark.watermark)),
      ended: marks.every((mark) => mark.activity === 'ended'),
    };
  }

  /** Observing these again gives the same senders. */
  announcements(): Announcement[] {
    return [...this.#stages].map(([stage, { tasks, marks }]) => ({ stage, tasks, marks: [...marks.values()] }));
  }
}

export function floorTime(time: number, unit: number): number {
  return Number.isFinite(unit) ? Math.floor(time / unit) * unit : beginning;
}
