import { backupName } from '../../../crds/backups.ts';
import { type Cause, type Claim, claim, conditionOf, holds, type JobEvent } from '../../kube/conditions.ts';
import type { Desired, Objects } from '../../kube/resources.ts';
import type { Store, Work } from '../engine.ts';
import { backupJob, backupJobNames, restoreJob } from './jobs.ts';

export { backupJobNames };

type BatchJob = Objects['BatchJob'];

export interface BackupPlan {
  /** The BatchJobs that the store should own, once it takes writes. */
  readonly jobs: Desired<'BatchJob'>[];
  /** The restore that was owed has completed, and must never be owed again. */
  readonly restored: boolean;
  /** Why clients should not use the store yet. */
  readonly unready?: Cause;
  readonly work?: Work;
  readonly claims: Claim[];
  readonly status: { readonly lastBackupTime?: string; readonly lastBackup?: string };
  readonly events: JobEvent[];
}

/** A store that is being restored is not backed up: a backup of half its data would push a whole one out. */
export function planBackups(store: Store, seen: { restoreOwed: boolean; jobs: readonly BatchJob[] }): BackupPlan {
  const { backup, restore } = store.spec;
  const names = backupJobNames(store);
  // Those of an earlier store of this name may not have been collected yet.
  const own = (name: string) =>
    seen.jobs.find(
      ({ metadata }) =>
        metadata.name === name && metadata.ownerReferences?.some(({ uid }) => uid === store.metadata.uid),
    );
  const backups = describeBackups(store, own(names.backup));
  if (!seen.restoreOwed || !restore) {
    return { ...backups, jobs: backup ? [backupJob(store, backup)] : [], restored: false };
  }

  const job = own(names.restore);
  const jobs = [restoreJob(store, restore)];
  if (job?.status?.completedThrough === undefined) {
    const work = restoring(names.restore, job);
    return { ...backups, jobs, restored: false, work, unready: { reason: work.reason, message: work.message } };
  }
  const message = `The store was filled from ${restore.backup ?? 'the newest backup'} in ${restore.path}.`;
  // The engine has yet to see the declared collections, which were kept from it until now.
  const unready = { reason: 'Restoring', message: 'The restore is ending.' };
  return { ...backups, jobs, restored: true, unready, events: [{ type: 'Normal', reason: 'Restored', message }] };
}

function restoring(name: string, job: BatchJob | undefined): Work {
  const ready = job && conditionOf(job, 'Ready');
  if (job && ready && holds(job, 'Stalled')) {
    const fix = `Correct restore, or try again with: kubectl annotate --overwrite batchjob ${name} weir.dev/run-now=$(date +%s)`;
    return { state: 'stalled', reason: 'RestoreFailed', message: `${ready.message}\n${fix}` };
  }
  const hindrance = job?.status?.runs?.find(({ result }) => result === 'Running')?.message;
  const message = `The BatchJob ${name} fills the store from its backup.`;
  return hindrance
    ? { state: 'hindered', reason: 'Restoring', message: `${message}\n${hindrance}` }
    : { state: 'progressing', reason: 'Restoring', message };
}

function describeBackups(store: Store, job: BatchJob | undefined): Pick<BackupPlan, 'claims' | 'status' | 'events'> {
  const { metadata, spec, status: before } = store;
  const lastBackupTime = job?.status?.completedThrough ?? before?.lastBackupTime;
  const lastBackup = lastBackupTime && backupName(metadata.name, metadata.uid, lastBackupTime);
  const status = { lastBackupTime, lastBackup };
  if (!spec.backup) return { claims: [], status, events: [] };

  const made = { reason: 'BackupCompleted', message: `The newest backup is ${lastBackup}, in ${spec.backup.path}.` };
  const events: JobEvent[] = lastBackup && lastBackup !== before?.lastBackup ? [{ type: 'Normal', ...made }] : [];
  const fault = job && faultOf(job);
  if (!fault) {
    const none = { reason: 'NoBackupYet', message: 'No backup has been made yet.' };
    return {
      claims: [lastBackup ? claim('BackedUp', true, made) : claim('BackedUp', undefined, none)],
      status,
      events,
    };
  }
  const failed = {
    reason: 'BackupFailed',
    message: `${fault}\nSee more with: kubectl describe batchjob ${job.metadata.name}`,
  };
  if (conditionOf(store, 'BackedUp')?.status !== 'False') events.push({ type: 'Warning', ...failed });
  return { claims: [claim('BackedUp', false, failed)], status, events };
}

/** A failure stands until a later run has completed. A run that hangs, as on a missing claim, is one too. */
function faultOf(job: BatchJob): string | undefined {
  const { runs = [] } = job.status ?? {};
  const hindrance = runs.find(({ result }) => result === 'Running')?.message;
  const last = runs.find(({ result }) => result === 'Completed' || result === 'Failed');
  if (hindrance) return hindrance;
  if (last?.result === 'Failed') return last.message;
  return holds(job, 'Stalled') ? conditionOf(job, 'Stalled')?.message : undefined;
}
