import { formatElapsed } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { type Cause, timestamp } from '../kube/conditions.ts';
import { isRunning, type Ledger, withNews, withRun } from './ledger.ts';
import { newPhase } from './phases/record.ts';

export type Ending = Pick<Run, 'reason' | 'message' | 'permanent' | 'attempts' | 'rows' | 'startTime'> & {
  readonly result: 'Completed' | 'Failed' | 'Replaced';
  readonly finishTime: string;
};

/** Every way in which a run ends comes through here. */
export function finish(ledger: Ledger, begun: Run, ending: Ending): Ledger {
  const { reason: _reason, message: _message, ...rest } = begun;
  const run: Run = { ...rest, ...ending, ...(begun.phases && { phases: [...begun.phases, newPhase('Clean')] }) };
  const duration = run.startTime && formatElapsed(Date.parse(ending.finishTime) - Date.parse(run.startTime));
  const advances = run.result === 'Completed' && run.scheduledTime > (ledger.completedThrough ?? '');
  const completedThrough = advances ? run.scheduledTime : ledger.completedThrough;
  return withNews(withRun({ ...ledger, completedThrough }, { ...run, duration }), {
    type: run.result === 'Failed' ? 'Warning' : 'Normal',
    reason: run.result,
    message: causeOf(run).message,
  });
}

/** Their Jobs are deleted once the status says so. */
export function replaceRunning(ledger: Ledger, successor: string, now: number): Ledger {
  const message = `The run was stopped to make way for ${successor}.`;
  return ledger.runs
    .filter(isRunning)
    .reduce((next, run) => finish(next, run, { result: 'Replaced', message, finishTime: timestamp(now) }), ledger);
}

/** What there is to say of a finished run. */
export function causeOf({ result, reason = result, message, rows }: Run): Cause {
  const counts = rows ? ` Rows: ${rows.read} read, ${rows.rejected} rejected, ${rows.written} written.` : '';
  return { reason, message: message ?? `The run is complete.${counts}` };
}
