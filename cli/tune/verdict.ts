import { type Candidate, medianOf, soundAmong, speedOf, speedOfRun } from './results.ts';
import { coresFor, type Space, sameSettings } from './settings.ts';

/** A smaller gain is not worth another core or a setting to maintain, however sure it is. */
const leastGain = 0.1;
/** Stands in for the noise until some setting has been repeated. */
const assumedNoise = 0.1;
const worthwhileSaving = 0.8;

export interface Verdict {
  readonly chosen: Candidate;
  /** Those that cannot be told from the fastest, which is one of them. */
  readonly tied: readonly Candidate[];
  /** The standard deviation of one run's speed, as a share of it. Absent if nothing was repeated. */
  readonly noise?: number;
}

/** Chooses the cheapest of the settings that are as fast as any. Nothing, if none has run soundly. */
export function judge(candidates: readonly Candidate[], { start, cores }: Space): Verdict | undefined {
  const sound = soundAmong(candidates);
  const [fastest] = sound.toSorted((a, b) => speedOf(b) - speedOf(a));
  if (!fastest) return undefined;
  const noise = pooledNoise(sound);
  const tied = sound.filter((other) => {
    const error = (noise ?? assumedNoise) * Math.sqrt(1 / fastest.runs.length + 1 / other.runs.length);
    return Math.log(speedOf(fastest) / speedOf(other)) <= Math.max(Math.log1p(leastGain), 2 * error);
  });

  const isStart = ({ settings }: Candidate) => sameSettings(settings, start);
  // One lucky run is no reason to leave settings that are just as fast.
  const eligible = tied.some(isStart) ? tied.filter((other) => isStart(other) || other.runs.length > 1) : tied;
  const ranks = (candidate: Candidate): number[] => [
    candidate.settings.workers,
    // A limit on threads saves nothing on cores that are there anyway, and would hold back a larger machine.
    candidate.settings.threads === undefined ? 0 : coresFor(candidate.settings, cores),
    isStart(candidate) ? 0 : 1,
    candidate.settings.batchRows === start.batchRows ? 0 : 1,
    -speedOf(candidate),
  ];
  const [plain = fastest, ...others] = eligible.toSorted((a, b) => compare(ranks(a), ranks(b)));
  const memoryOf = (candidate: Candidate) => medianOf(candidate, (run) => run.memoryBytes);
  const [leaner] = others
    .filter((other) => coresFor(other.settings, cores) <= coresFor(plain.settings, cores))
    .filter((other) => memoryOf(other) <= worthwhileSaving * memoryOf(plain))
    .sort((a, b) => memoryOf(a) - memoryOf(b));
  return { chosen: leaner ?? plain, tied, noise };
}

function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((rank, index) => rank - (b[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

function pooledNoise(candidates: readonly Candidate[]): number | undefined {
  let [squares, freedom] = [0, 0];
  for (const { runs } of candidates) {
    const logs = runs.map((run) => Math.log(speedOfRun(run)));
    const mean = logs.reduce((sum, log) => sum + log, 0) / logs.length;
    squares += logs.reduce((sum, log) => sum + (log - mean) ** 2, 0);
    freedom += logs.length - 1;
  }
  return freedom > 0 ? Math.sqrt(squares / freedom) : undefined;
}
