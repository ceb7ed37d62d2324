import { type Candidate, speedOf, speedOfRun } from './results.ts';

/** Stands in for the noise until some setting has been repeated. */
const assumedNoise = 0.1;
/** Student's t at 99.5%, from one degree of freedom up. It is that strict because the best of many is what gets tested. */
const studentsT = [63.7, 9.9, 5.8, 4.6, 4, 3.7, 3.5, 3.4];
const leastT = 3.2;

/** How far the repeats of all settings scatter. Speeds are compared as logarithms. */
export interface Noise {
  /** The standard deviation of one run's speed, as a share of it. Absent if nothing was repeated. */
  readonly deviation?: number;
  readonly freedom: number;
}

export function noiseOf(candidates: readonly Candidate[]): Noise {
  let [squares, freedom] = [0, 0];
  for (const { runs } of candidates) {
    const logs = runs.map((run) => Math.log(speedOfRun(run)));
    const mean = logs.reduce((sum, log) => sum + log, 0) / logs.length;
    squares += logs.reduce((sum, log) => sum + (log - mean) ** 2, 0);
    freedom += logs.length - 1;
  }
  return { deviation: freedom > 0 ? Math.sqrt(squares / freedom) : undefined, freedom };
}

/** How much faster one is than another, the standard error of that, and the lead that luck does not explain. */
export function leadOf(one: Candidate, other: Candidate, { deviation = assumedNoise, freedom }: Noise) {
  const error = deviation * Math.sqrt(1 / one.runs.length + 1 / other.runs.length);
  const t = freedom === 0 ? Number.POSITIVE_INFINITY : (studentsT[freedom - 1] ?? leastT);
  // Few repeats prove nothing by themselves, but twice the speed is rarely luck.
  const sure = Math.min(t * error, Math.max(Math.LN2, leastT * error));
  return { lead: Math.log(speedOf(one) / speedOf(other)), error, sure };
}
