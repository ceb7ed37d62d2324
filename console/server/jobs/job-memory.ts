import type { WorkerHistory, WorkerPlan, WorkerSample } from '../../../crds/worker.ts';
import type { JobView } from './api.ts';
import { pointOf } from './points.ts';

const keptMs = 30 * 60_000;
const everyMs = 5000;
const mostJobs = 50;

/** What a job's workers have said while somebody looked. It outlasts them, so that a chart shows a worker leaving. */
export class JobMemory {
  /** By time, then by pod. A time without samples is one at which the job was seen to have no worker. */
  readonly #samples = new Map<number, Map<string, WorkerSample>>();
  /** The time of each pod's newest sample. */
  readonly #reached = new Map<string, number>();
  plan?: { readonly pod: string; readonly value: WorkerPlan };

  reached(pod: string): number {
    return this.#reached.get(pod) ?? 0;
  }

  note(pod: string, { samples }: WorkerHistory, now: number): void {
    for (const sample of samples) {
      if (sample.at % everyMs !== 0 || Math.abs(sample.at - now) > keptMs) continue;
      this.#samples.set(sample.at, (this.#samples.get(sample.at) ?? new Map()).set(pod, sample));
      this.#reached.set(pod, Math.max(this.reached(pod), sample.at));
    }
  }

  noteNoWorker(now: number): void {
    const at = now - (now % everyMs);
    if (!this.#samples.has(at)) this.#samples.set(at, new Map());
  }

  /** It ends where all of `answering` have reported, or the newest point would dip by the share of those yet to. */
  history(answering: readonly string[], now: number): JobView['history'] {
    for (const at of this.#samples.keys()) if (at < now - keptMs) this.#samples.delete(at);
    for (const [pod, at] of this.#reached) if (at < now - keptMs) this.#reached.delete(pod);
    const reached = answering.map((pod) => this.reached(pod));
    const newest = Math.max(...reached);
    const end = Math.min(...reached.filter((at) => at > 0 && at >= newest - everyMs));
    const points = [...this.#samples]
      .filter(([at]) => at <= end)
      .map(([at, byPod]) => pointOf(at, [...byPod.values()]));
    return { everyMs, points: points.sort((a, b) => a.at - b.at) };
  }
}

/** Of the jobs that were last looked at. Visitors share them, so one is given only to who may see the job's pods. */
export class JobMemories {
  readonly #byUid = new Map<string, JobMemory>();

  of(uid: string): JobMemory {
    const memory = this.#byUid.get(uid) ?? new JobMemory();
    this.#byUid.delete(uid);
    this.#byUid.set(uid, memory);
    for (const old of [...this.#byUid.keys()].slice(0, -mostJobs)) this.#byUid.delete(old);
    return memory;
  }
}
