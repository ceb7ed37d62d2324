import { JobError } from './errors.ts';

export interface RowFailure {
  readonly row: number;
  readonly step: string;
  readonly cause: string;
}

/** The share of its rows on which a step may fail before the step, and not the rows, is taken to be at fault. */
export const stepTolerance = 0.5;

const recentRows = 1000;

/** The rows on which a step has failed, in order. It stops the job once they are too dense to be the rows' fault. */
export class FailureLog {
  readonly failures: RowFailure[] = [];
  readonly #step: string;
  readonly #tolerance: number;

  /** `tolerance` is the share of any 1,000 rows that may fail. */
  constructor(step: string, tolerance: number) {
    this.#step = step;
    this.#tolerance = tolerance;
  }

  add(row: number, cause: string): void {
    this.failures.push({ row, step: this.#step, cause });
    const oldest = this.failures.at(-1 - Math.floor(this.#tolerance * recentRows));
    if (oldest && row - oldest.row < recentRows) throw tooManyFailures(this.#step, cause);
  }
}

export function tooManyFailures(step: string, cause: string): JobError {
  const message = `step "${step}" fails on too many rows: ${cause.replace(/\.?$/, '.')} Mend the step so that it can take them; in SQL, try(…) and try_cast give null in place of an error.`;
  return new JobError('TooManyRejected', message, { permanent: true });
}
