/** What passes between `weir tune` and the workers of a trial. Times are epoch milliseconds. */

import type { RowCounts } from '../../../crds/worker.ts';
import type { Failure } from '../../../runner/batch/local/messages.ts';
import type { Job } from '../../../runner/job.ts';
import type { TaskFigures } from '../../../runner/report.ts';

/** Time enough to leave the group, which could otherwise not be deleted for a whole session. */
export const stopPatienceMs = 3000;

export type TrialOrder =
  | { readonly kind: 'run'; readonly job: Job; readonly drain: boolean; readonly folder: string }
  /** A stream that drains reads nothing before this. */
  | { readonly kind: 'go' };

export type TrialNews =
  | { readonly kind: 'listening' | 'done' }
  | { readonly kind: 'planned'; readonly at: number }
  | { readonly kind: 'rows'; readonly at: number; readonly rows: RowCounts }
  | { readonly kind: 'turn'; readonly at: number; readonly tasks: readonly TaskFigures[] }
  | { readonly kind: 'results'; readonly at: number; readonly latencyMs: number }
  | { readonly kind: 'failed'; readonly failure: Failure };
