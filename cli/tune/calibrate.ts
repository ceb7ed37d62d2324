import { JobError } from '../../runner/errors.ts';
import type { Lab } from './lab.ts';
import { type Sample, takeSample } from './sample/sample.ts';
import type { Settings } from './settings.ts';
import { type Outcome, owedLimitMs, timeTrial } from './trial/trial.ts';

const mostRows = 3_000_000;
const fewestRows = 1000;
/** A budget has to hold about this many replays, with their start-up and the paced trials. */
const replaysInBudget = 45;

export interface Calibration extends Outcome {
  readonly sample: Sample;
  /** What the trial took in all, with its start-up. */
  readonly trialMs: number;
  /** Whether the sample was made smaller to fit the budget. */
  readonly isShrunk: boolean;
}

/** Finds a sample that one worker replays often enough within the budget, unless the user has given its size. */
export async function calibrate(
  lab: Lab,
  settings: Settings,
  { budget, sample: given }: { budget: number; sample?: number },
  show: (doing: string) => void,
): Promise<Calibration> {
  const targetMs = Math.max(1000, budget / replaysInBudget);
  const longestMs = given === undefined ? Math.max(budget, 60_000) : owedLimitMs(budget);
  let rows = given ?? Math.min(mostRows, targetMs * 1000);
  // Each attempt may take longer, since no smaller sample lowers a fixed cost.
  for (let [isShrunk, patienceMs] = [false, 3 * targetMs]; ; [isShrunk, patienceMs] = [true, 2 * patienceMs]) {
    show('Taking a sample');
    const sample = await takeSample(lab, rows);
    refuseEmpty(sample);
    const isWhole = sample.sources.every(({ how }) => how === 'whole');
    const mayShrink = given === undefined && rows > fewestRows && !(isShrunk && isWhole);
    show('Timing the sample');
    const sources = sample.sources.map(({ source }) => source);
    const began = performance.now();
    const outcome = await timeTrial(lab, sources, settings, mayShrink ? patienceMs : longestMs);
    if (outcome.isFinished) return { ...outcome, sample, isShrunk, trialMs: performance.now() - began };
    if (!mayShrink) {
      const message = `One replay of the sample takes more than ${Math.round(outcome.run.seconds)}s. Give a longer --budget, a smaller --sample, or smaller inputs with --input.`;
      throw new JobError('BudgetTooSmall', message, { permanent: true });
    }
    await sample.remove();
    // Rows that have been read may still have most of their work before them, as all of a batch's have.
    const read = Math.min(rows, outcome.run.rows.read || rows / 4);
    rows = Math.max(fewestRows, Math.floor(read / (lab.mode === 'topics' ? 2 : 4)));
  }
}

function refuseEmpty({ sources }: Sample): void {
  const placed = sources.filter(({ source }) => source.location);
  if (placed.length === 0 || placed.some(({ rows }) => rows !== 0)) return;
  const names = placed.map(({ source }) => source.name);
  const message = `There are no rows in ${names.join(' or ')}, so there is nothing to replay. Send some first, or give a file with --input ${names[0]}=FILE.`;
  throw new JobError('EmptySample', message, { permanent: true });
}
