import type { Run } from '../../crds/schema/batch-job.ts';
import { conditionOf, holds } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { finish } from './finish.ts';
import { type BatchJob, type Ledger, specMarkOf } from './ledger.ts';
import { originOf, specRunName } from './run.ts';

/** Takes over the run of an operator that kept no `status.runs`, so that an upgrade neither repeats nor restarts it. */
export function withEarlierRun(job: BatchJob, ledger: Ledger, jobs: readonly Objects['Job'][]): Ledger {
  if (ledger.startedSpec) return ledger;
  const name = specRunName(job);
  const made = jobs.find((made) => made.metadata.name === name && !originOf(made));
  const result = holds(job, 'Complete') ? 'Completed' : holds(job, 'Failed') ? 'Failed' : undefined;
  if (!made && !result) return ledger;

  const { startTime, rows, finishTime = job.metadata.creationTimestamp } = job.status ?? {};
  const scheduledTime = (made ?? job).metadata.creationTimestamp;
  const run: Run = { name, cause: 'Spec', scheduledTime, result: 'Running', jobUid: made?.metadata.uid };
  const adopted = { ...ledger, runs: [run], startedSpec: specMarkOf(job) };
  if (!result) return adopted;
  const { reason, message } = (result === 'Failed' && conditionOf(job, 'Failed')) || {};
  return { ...finish(adopted, run, { result, reason, message, startTime, finishTime, rows }), news: [] };
}
