import type { Tuning } from '../../../crds/schema/tuning.ts';
import type { Findings } from '../experiment.ts';
import { type Candidate, medianOf, soundAmong, speedOf } from '../results.ts';
import { describeSettings, sameSettings } from '../settings.ts';
import type { Subject } from '../subject.ts';
import type { Verdict } from '../verdict.ts';

export interface Recommendation {
  readonly reason: string;
  /** Fields that take the place of those in the manifest's spec. */
  readonly spec: { readonly workers?: number | Subject['size']; readonly tuning?: Tuning };
}

export function recommend(subject: Subject, findings: Findings, verdict: Verdict): Recommendation {
  const { workers, threads, batchRows } = verdict.chosen.settings;
  const tuning = { ...(threads && { threads }), ...(batchRows && { batchRows }) };
  const size = sizeFor(subject, findings, workers);
  // An empty one takes back what the manifest has.
  const isNeeded = threads || batchRows || subject.loaded.job.tuning;
  const spec = { ...(size && { workers: size }), ...(isNeeded && { tuning }) };
  return { reason: reasonFor(subject, findings, verdict), spec };
}

/** Whether the job has more workers than this machine or the user's list let it try, so that nothing is known of them. */
export function isLargerThanTried({ present, mode }: Subject, { space, calibration }: Findings): boolean {
  const useful = mode === 'topics' ? Math.min(present.workers, calibration.slots) : present.workers;
  return mode !== 'files' && space.values.workers.every((count = 1) => count < useful);
}

function sizeFor(subject: Subject, findings: Findings, chosen: number): Recommendation['spec']['workers'] {
  const { mode, size, present } = subject;
  if (mode === 'files') return undefined;
  const workers = isLargerThanTried(subject, findings) ? present.workers : chosen;
  if (mode === 'batch') return workers;
  return size?.max === undefined ? { replicas: workers } : { ...size, max: Math.max(size.max, workers) };
}

function reasonFor({ present }: Subject, { candidates, space }: Findings, { chosen, tied }: Verdict): string {
  const start = soundAmong(candidates).find(({ settings }) => sameSettings(settings, space.start));
  const name = describeSettings(chosen.settings);
  if (!start) return `Use ${name}. The trials of ${describeSettings(space.start)} went wrong.`;
  const usual = sameSettings(space.start, present) ? 'the present settings' : describeSettings(space.start);
  if (candidates.length === 1) return `Only ${usual} could be tried.`;
  if (chosen === start) return `Keep ${usual}: nothing that was tried is clearly faster or cheaper.`;
  const times = (figure: (candidate: Candidate) => number) => (figure(chosen) / figure(start)).toFixed(2);
  const cpu = times((candidate) => medianOf(candidate, (run) => Math.max(0.01, run.cpuSeconds)));
  const memory = times((candidate) => medianOf(candidate, (run) => Math.max(1, run.memoryBytes)));
  const speed = tied.includes(start) ? 'about as fast as' : `${times(speedOf)} times as fast as`;
  return `Use ${name}: ${speed} ${usual}, for ${cpu} times the CPU time and ${memory} times the memory.`;
}
