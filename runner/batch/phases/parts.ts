import type { RowCounts } from '../../../crds/worker.ts';
import { JobError } from '../../errors.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import { runCompute } from './compute.ts';
import { noRowsYet, type PhasedRun } from './phased-run.ts';
import { SplitReader } from './read.ts';
import { handToSpark } from './to-spark.ts';
import { runWrite } from './write.ts';

export interface Part {
  readonly phase: 'Read' | 'Compute' | 'Write';
  readonly index: number;
}

/** Does parts of the phases between Plan and Publish: one in a pod, and many in a process of `weir run`. */
export class PartRunner {
  readonly #run: PhasedRun;
  #fixed: RunPlan | undefined;
  #reader: SplitReader | undefined;

  constructor(run: PhasedRun) {
    this.#run = run;
  }

  /** A part that is done already is not done again. */
  async run(part: Part): Promise<RowCounts> {
    const { staged } = this.#run;
    try {
      this.#fixed ??= await staged.plan();
      const fixed = this.#fixed;
      if (!fixed.phases.some(({ name, parts }) => name === part.phase && part.index < parts)) {
        const message = `The run has no part ${part.index} in the phase ${part.phase}.`;
        throw new JobError('InternalError', message, { permanent: true });
      }
      const unlessDone = async (error: unknown) => (await staged.report(part).catch(() => {})) ?? Promise.reject(error);
      const report = (await staged.report(part)) ?? (await this.#attempt(fixed, part).catch(unlessDone));
      if (part.phase !== 'Write') await handToSpark(this.#run, fixed, part.phase);
      await this.#isOver();
      return report.rows;
    } catch (error) {
      if (await this.#isOver().catch(() => false)) return noRowsYet;
      throw error;
    }
  }

  close(): void {
    this.#reader?.close();
    this.#reader = undefined;
  }

  async #attempt(fixed: RunPlan, { phase, index }: Part): Promise<PartReport> {
    if (phase === 'Read') {
      this.#reader ??= await SplitReader.open(this.#run, fixed);
      return this.#reader.read(index);
    }
    this.close();
    return phase === 'Compute' ? runCompute(this.#run, fixed) : runWrite(this.#run, fixed, index);
  }

  /** A part that outlives its run, on a node that was cut off, takes away what it has staged since. */
  async #isOver(): Promise<boolean> {
    const { staged } = this.#run;
    if (await staged.hasPlan()) return false;
    // A process that never saw the plan has staged nothing, and may only have the wrong view of the place.
    if (this.#fixed) await staged.removeAllButReceipt();
    return (await staged.receipt()) !== undefined;
  }
}
