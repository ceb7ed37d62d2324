import type { Scratch } from '../../runner/duck/scratch.ts';
import type { Job } from '../../runner/job.ts';
import type { ScratchKafka } from './scratch/scratch-kafka.ts';
import type { Mode } from './settings.ts';

/** The job as the user gave it, and the only places in which its trials may write. */
export interface Lab {
  readonly job: Job;
  readonly mode: Mode;
  readonly scratch: Scratch;
  /** Absent where no source is a topic, and no stream needs a home. */
  readonly kafka?: ScratchKafka;
  readonly signal: AbortSignal;
  /** Aborted by the last code that this process runs, when it is told to end at once. */
  readonly killed: AbortSignal;
}
