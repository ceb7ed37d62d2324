import type { RowCounts } from '../../../crds/worker.ts';
import type { Findings } from '../experiment.ts';
import { type Candidate, medianOf, quantile, sameCounts, speedOf, speedOfRun } from '../results.ts';
import { dimensions, type Settings, sameSettings } from '../settings.ts';
import type { Subject } from '../subject.ts';
import { judge } from '../verdict.ts';
import { notesOn } from './notes.ts';
import { type Recommendation, recommend } from './recommend.ts';

/** Fewer results say nothing of their latency. */
const fewestResults = 5;

export interface Trial extends Settings {
  /** Whether the job runs with these settings today. */
  readonly present: boolean;
  readonly recommended: boolean;
  readonly runs: number;
  /** The figures are medians of the runs. */
  readonly measured?: {
    readonly rowsPerSecond: number;
    readonly slowest: number;
    readonly fastest: number;
    readonly seconds: number;
    readonly cpuSeconds: number;
    readonly memoryBytes: number;
    readonly workerMemoryBytes: number;
    /** Those of a run that differs from the first, if there is one. */
    readonly rows: RowCounts;
  };
  readonly latencyMs?: { readonly p50: number; readonly p99: number } | 'behind';
  readonly failure?: string;
}

/** What `--json` prints. */
export interface Report {
  readonly version: 1;
  readonly job: string;
  readonly cores: number;
  /** The counts of the first run, which every other must have too. */
  readonly sample: RowCounts;
  readonly resultsAgree: boolean;
  readonly noise?: number;
  readonly latency?: { readonly recordsPerSecond: number; readonly until: 'results' | 'records' };
  readonly trials: readonly Trial[];
  readonly recommended?: Recommendation;
  readonly notes: readonly string[];
}

export function reportOf(subject: Subject, findings: Findings): Report {
  const { candidates, space, calibration, rate } = findings;
  const verdict = judge(candidates, space);
  const sample = calibration.run.rows;
  const paced = candidates.flatMap(({ delays }) => (delays?.keptUp ? [delays] : []));
  const until = paced.every(({ results }) => results.length >= fewestResults) ? 'results' : 'records';
  const trials = candidates.toSorted(bySettings).map((candidate): Trial => {
    const { settings, runs, delays, failure } = candidate;
    const times = delays?.[until] ?? [];
    const [p50, p99] = [Math.round(quantile(times, 0.5)), Math.round(quantile(times, 0.99))];
    return {
      ...settings,
      present: sameSettings(settings, subject.present),
      recommended: candidate === verdict?.chosen,
      runs: runs.length,
      measured: runs.length > 0 ? figuresOf(candidate, sample) : undefined,
      latencyMs: delays?.keptUp === false ? 'behind' : times.length > 0 ? { p50, p99 } : undefined,
      failure,
    };
  });
  const report = {
    version: 1,
    job: subject.loaded.job.name,
    cores: space.cores,
    sample,
    resultsAgree: trials.every(({ measured }) => !measured || sameCounts(measured.rows, sample)),
    noise: verdict?.noise,
    latency: rate === undefined ? undefined : { recordsPerSecond: rate, until },
    trials,
    recommended: verdict && recommend(subject, findings, verdict),
  } satisfies Omit<Report, 'notes'>;
  return { ...report, notes: notesOn(subject, findings, report) };
}

function figuresOf(candidate: Candidate, expected: RowCounts): Trial['measured'] {
  const speeds = candidate.runs.map(speedOfRun);
  const thousandths = (number: number) => Math.round(number * 1000) / 1000;
  return {
    rowsPerSecond: thousandths(speedOf(candidate)),
    slowest: thousandths(Math.min(...speeds)),
    fastest: thousandths(Math.max(...speeds)),
    seconds: thousandths(medianOf(candidate, (run) => run.seconds)),
    cpuSeconds: thousandths(medianOf(candidate, (run) => run.cpuSeconds)),
    memoryBytes: medianOf(candidate, (run) => run.memoryBytes),
    workerMemoryBytes: medianOf(candidate, (run) => run.workerMemoryBytes),
    rows: candidate.runs.find(({ rows }) => !sameCounts(rows, expected))?.rows ?? expected,
  };
}

function bySettings({ settings: a }: Candidate, { settings: b }: Candidate): number {
  const last = Number.MAX_SAFE_INTEGER;
  return dimensions.map((name) => (a[name] ?? last) - (b[name] ?? last)).find(Boolean) ?? 0;
}
