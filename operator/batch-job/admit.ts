import { type Schedule, scheduleOf } from '../../crds/schedule.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { timestamp } from '../kube/conditions.ts';
import { replaceRunning } from './finish.ts';
import { type BatchJob, currentRun, isWaiting, type Ledger, openRequest, withNews } from './ledger.ts';
import { runName, specRunName } from './run.ts';

/** A request beyond these is taken up when one of them has started. */
const mostWaiting = 10;
const mostCounted = 100;

/** Enters a waiting run for each thing that asks for one. The schedule must be free of problems. */
export function admit(job: BatchJob, ledger: Ledger, now: number): Ledger {
  const { schedule } = job.spec;
  const due = schedule === undefined ? admitSpec(job, ledger, now) : admitTime(job, schedule, ledger, now);
  return admitRequest(job, due, now);
}

function withWaiting(ledger: Ledger, name: string, cause: Run['cause'], time: number): Ledger {
  return { ...ledger, runs: [{ name, cause, scheduledTime: timestamp(time), result: 'Waiting' }, ...ledger.runs] };
}

function admitSpec(job: BatchJob, before: Ledger, now: number): Ledger {
  const runs = before.runs.filter((run) => !(isWaiting(run) && run.cause === 'Schedule'));
  const ledger = { ...before, runs, observedSchedule: undefined };
  if (currentRun(job, ledger)) return ledger;
  const cleared = replaceRunning(ledger, 'a run of the new spec', now);
  // A run takes the spec of the moment at which it starts, so any that waits will do.
  return job.spec.suspend || runs.some(isWaiting) ? cleared : withWaiting(cleared, specRunName(job), 'Spec', now);
}

function admitRequest(job: BatchJob, ledger: Ledger, now: number): Ledger {
  const request = openRequest(job, ledger);
  const waiting = ledger.runs.filter(isWaiting);
  if (request === undefined || waiting.length >= mostWaiting) return ledger;
  const answered = { ...ledger, lastRunNow: request };
  if (waiting.some(({ cause }) => cause === 'Spec')) return answered;
  // A value may come back, and then asks for another run. A uid keeps it from the name, and the staging, of a forgotten one.
  const name = runName(
    job,
    'RunNow',
    request,
    ledger.runs.map(({ name, jobUid }) => jobUid ?? name),
  );
  return withWaiting(answered, name, 'RunNow', now);
}

function admitTime(job: BatchJob, expression: string, before: Ledger, now: number): Ledger {
  const { timeZone = 'UTC', suspend } = job.spec;
  const text = `${expression} (${timeZone})`;
  // A changed schedule has missed nothing. That of a new job has, if no operator ran when the job was created.
  const since = job.metadata.generation === 1 ? job.metadata.creationTimestamp : timestamp(now);
  const observedSchedule = before.observedSchedule?.text === text ? before.observedSchedule : { text, since };
  const ledger = { ...before, observedSchedule };
  if (suspend) return ledger;

  const schedule = scheduleOf(expression, timeZone);
  const first = schedule.next(handledUntil(ledger));
  if (first > now) return ledger;
  const time = Math.max(first, schedule.latest(now));
  const due = withWaiting(
    { ...ledger, lastScheduledTime: timestamp(time) },
    runName(job, 'Schedule', time),
    'Schedule',
    time,
  );
  return time === first
    ? due
    : withNews(due, { type: 'Warning', reason: 'Skipped', message: missed(schedule, first, time) });
}

function handledUntil({ observedSchedule, lastScheduledTime }: Ledger): number {
  return Math.max(...[observedSchedule?.since, lastScheduledTime].map((time) => (time ? Date.parse(time) : 0)));
}

export function nextTime({ spec }: BatchJob, ledger: Ledger): number | undefined {
  if (spec.schedule === undefined || spec.suspend || !ledger.observedSchedule) return undefined;
  return scheduleOf(spec.schedule, spec.timeZone).next(handledUntil(ledger));
}

function missed(schedule: Schedule, first: number, latest: number): string {
  let count = 0;
  for (let time = first; time < latest && count <= mostCounted; time = schedule.next(time)) count++;
  const runs =
    count === 1
      ? `The run for ${timestamp(first)} was`
      : `${count > mostCounted ? `More than ${mostCounted}` : count} runs from ${timestamp(first)} on were`;
  return `${runs} skipped: the job was suspended or the operator was away, and only the latest time is made up.`;
}
