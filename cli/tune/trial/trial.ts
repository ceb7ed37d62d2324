import { mkdir, rm } from 'node:fs/promises';
import { JobError } from '../../../runner/errors.ts';
import type { Source } from '../../../runner/job.ts';
import type { Lab } from '../lab.ts';
import type { Run } from '../results.ts';
import type { Settings } from '../settings.ts';
import { Crew } from './crew.ts';
import { trialJob } from './trial-job.ts';
import { Usage } from './usage.ts';

/** Large tables take long to load, and a group to form. */
const startLimitMs = 10 * 60_000;

/** A replay that the user has asked for is given up only when it seems to hang. */
export const owedLimitMs = (budgetMs: number): number => Math.max(budgetMs, startLimitMs);

interface Setup {
  readonly settings: Settings;
  readonly drain: boolean;
  sources(id: string): Promise<readonly Source[]>;
}

/** Starts workers in a place of their own, waits until they could work, and afterwards removes all that they made. */
export async function withCrew<Result>(lab: Lab, setup: Setup, use: (crew: Crew) => Promise<Result>): Promise<Result> {
  const { settings, drain } = setup;
  const kafka = lab.mode === 'topics' ? lab.kafka : undefined;
  const place = { id: kafka?.newName('trial') ?? 'trial', folder: lab.scratch.path('trial'), home: kafka?.place };
  let crew: Crew | undefined;
  try {
    await mkdir(place.folder);
    const job = trialJob(lab.job, await setup.sources(place.id), settings, place);
    const started = new Crew(kafka ? settings.workers : 1, { kind: 'run', job, drain, folder: place.folder }, lab);
    crew = started;
    const isReady = () =>
      started.workers.some(({ isDone }) => isDone) ||
      (kafka ? started.hasSharedTasks : started.workers.every(({ plannedAt }) => plannedAt));
    if (await started.until(isReady, startLimitMs)) return await use(started);
    const message =
      'The workers were not ready after ten minutes. Try the job with weir run, which says what it waits for.';
    throw new JobError('TrialStalled', message, { permanent: false });
  } finally {
    await crew?.stop();
    await rm(place.folder, { recursive: true, force: true, maxRetries: 3 });
    await kafka?.release(place.id);
  }
}

export interface Outcome {
  readonly run: Run;
  /** If not, `run` is as far as it got. */
  readonly isFinished: boolean;
  /** The most tasks that a stage of a stream has. */
  readonly slots: number;
}

/** Replays the sample at full speed. */
export function timeTrial(lab: Lab, sources: readonly Source[], settings: Settings, limitMs: number): Promise<Outcome> {
  return withCrew(lab, { settings, drain: true, sources: async () => sources }, async (crew) => {
    const { workers } = crew;
    const slots = Math.max(1, ...workers.flatMap(({ tasks }) => tasks.map(({ task }) => task + 1)));
    const usage = new Usage(workers.flatMap(({ child }) => child.pid ?? []));
    const began = lab.mode === 'topics' ? Date.now() : (workers[0]?.plannedAt ?? 0);
    crew.go();
    const isDone = () => workers.every((worker) => worker.isDone);
    const isFinished = await crew.until(isDone, limitMs).catch((error) => {
      usage.end();
      throw error;
    });
    // After a stream's last commit, its workers only find out that all have ended.
    const lastCommit = Math.max(...workers.map(({ countedAt = 0 }) => countedAt));
    const ended = lab.mode === 'topics' && isFinished ? lastCommit : Date.now();
    return { run: { rows: crew.rows, seconds: Math.max(1, ended - began) / 1000, ...usage.end() }, isFinished, slots };
  });
}
