import { leadOf, type Noise, noiseOf } from './noise.ts';
import { type Candidate, medianOf, soundAmong, speedOf } from './results.ts';
import { coresFor, type Space, sameSettings } from './settings.ts';

/** A smaller gain is not worth another core or a setting to maintain, however sure it is. */
const leastGain = Math.log1p(0.1);
const worthwhileSaving = 0.8;

export interface Verdict {
  readonly chosen: Candidate;
  /** Those that cannot be told from the fastest, which is one of them. */
  readonly tied: readonly Candidate[];
  /** The standard deviation of one run's speed, as a share of it. Absent if nothing was repeated. */
  readonly noise?: number;
}

/** What looks best so far, which is where the search goes on. Nothing, if none has run soundly. */
export function standings(candidates: readonly Candidate[], space: Space): Verdict | undefined {
  const sound = soundAmong(candidates);
  return cheapestOfFastest(sound, noiseOf(sound), space);
}

/** What to recommend. The present settings stay unless others have been shown to be faster, or as fast for less. */
export function judge(candidates: readonly Candidate[], space: Space): Verdict | undefined {
  const sound = soundAmong(candidates);
  const noise = noiseOf(sound);
  const start = sound.find(({ settings }) => sameSettings(settings, space.start));
  const isProven = (other: Candidate): boolean => {
    if (!start || other === start) return true;
    const { lead, error, sure } = leadOf(other, start, noise);
    if (lead > Math.max(leastGain, sure)) return true;
    const isCheaper = compare(costOf(other, space), costOf(start, space)) < 0 || isLeaner(other, start, space);
    return isCheaper && other.runs.length > 1 && lead - error >= -leastGain;
  };
  return cheapestOfFastest(sound.filter(isProven), noise, space);
}

function cheapestOfFastest(sound: readonly Candidate[], noise: Noise, space: Space): Verdict | undefined {
  const [fastest] = sound.toSorted((a, b) => speedOf(b) - speedOf(a));
  if (!fastest) return undefined;
  const tied = sound.filter((other) => {
    const { lead, error } = leadOf(fastest, other, noise);
    return lead <= Math.max(leastGain, 2 * error);
  });

  const isStart = ({ settings }: Candidate) => sameSettings(settings, space.start);
  // One lucky run is no reason to leave settings that are just as fast.
  const eligible = tied.some(isStart) ? tied.filter((other) => isStart(other) || other.runs.length > 1) : tied;
  const ranks = (candidate: Candidate): number[] => [
    ...costOf(candidate, space),
    isStart(candidate) ? 0 : 1,
    candidate.settings.batchRows === space.start.batchRows ? 0 : 1,
    -speedOf(candidate),
  ];
  const [plain = fastest, ...others] = eligible.toSorted((a, b) => compare(ranks(a), ranks(b)));
  const [leaner] = others.filter((other) => isLeaner(other, plain, space)).sort((a, b) => memoryOf(a) - memoryOf(b));
  return { chosen: leaner ?? plain, tied, noise: noise.deviation };
}

function costOf({ settings }: Candidate, { cores }: Space): number[] {
  // A limit on threads saves nothing on cores that are there anyway, and would hold back a larger machine.
  return [settings.workers, settings.threads === undefined ? 0 : coresFor(settings, cores)];
}

const memoryOf = (candidate: Candidate): number => medianOf(candidate, (run) => run.memoryBytes);

function isLeaner(one: Candidate, other: Candidate, { cores }: Space): boolean {
  return (
    coresFor(one.settings, cores) <= coresFor(other.settings, cores) &&
    memoryOf(one) <= worthwhileSaving * memoryOf(other)
  );
}

function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((rank, index) => rank - (b[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}
