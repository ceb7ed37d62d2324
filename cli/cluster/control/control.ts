import { parseDuration } from '../../../crds/duration.ts';
import { exitCodes } from '../../../crds/worker.ts';
import { UsageError } from '../../../runner/manifest/usage-error.ts';
import { print } from '../../print.ts';
import { resume, runNow, suspend } from '../actions.ts';
import { findJob, labelOf, watchResource } from '../find.ts';
import type { AnyJob } from '../resources.ts';
import { safeJson } from '../rows/fields.ts';
import { type CommandOptions, type Session, withCluster } from '../session.ts';
import { paragraph } from '../status/layout.ts';
import { summarize } from '../summary.ts';
import { type Action, judgeOf, type Outcome } from './outcomes.ts';

interface ControlOptions extends CommandOptions {
  readonly wait?: boolean;
  readonly timeout?: string;
}

const actions = { suspend, resume, rerun: runNow };
const longestTimerMs = 2 ** 31 - 1;

export async function control(action: Action, name: string, options: ControlOptions): Promise<void> {
  const { timeout } = options;
  const timeoutMs = timeout === undefined ? undefined : parseDuration(timeout);
  if (timeout !== undefined && !timeoutMs)
    throw new UsageError([`--timeout ${timeout}: give a duration such as 90s or 1h.`]);
  const waits = options.wait || timeout !== undefined;

  await withCluster(options, async (session) => {
    const { client, asJson, paint } = session;
    const found = await findJob(
      client,
      name,
      'A store cannot be paused or run. Its backups are the BatchJob NAME-backup.',
    );
    const { namespace, suspended } = summarize(found);
    if (action === 'rerun' && suspended && (waits || found.kind === 'StreamJob')) {
      throw new UsageError([
        `${labelOf(found)} is suspended, so nothing would run. First: weir resume ${labelOf(found)} -n ${namespace}`,
      ]);
    }
    const changed = action === 'rerun' || suspended !== (action === 'suspend');
    // Until the outcome is known, Ctrl-C must not pass for success.
    process.exitCode = exitCodes.failed;
    const job = changed ? await actions[action](client, found) : found;
    const done = changed
      ? describeChange(action, job)
      : `${labelOf(job)} is ${suspended ? 'already' : 'not'} suspended.`;
    if (!asJson) await print(paint(done));

    const { last, outcome } = waits
      ? await awaitOutcome(session, action, job, timeoutMs)
      : { last: job, outcome: undefined };
    if (asJson) {
      const { kind, metadata } = last;
      await print(
        safeJson(
          {
            kind,
            namespace,
            name: metadata.name,
            action,
            changed,
            suspended: summarize(last).suspended,
            message: done,
            ...outcome,
          },
          2,
        ),
      );
    } else if (outcome?.succeeded)
      await print([paint('Done.', 'green'), ...paragraph(outcome.message, paint)].join(' '));
    else if (outcome) session.say(describeFailure(last, outcome));
    if (outcome?.succeeded !== false) process.exitCode = exitCodes.done;
  });
}

function describeChange(action: Action, job: AnyJob): string {
  const label = labelOf(job);
  if (job.kind === 'StreamJob') {
    return {
      suspend: `${label} is suspended. Its workers stop, and its state is kept.`,
      resume: `${label} is resumed, and carries on where it stopped.`,
      rerun: `${label} gets new workers. They carry on from its state, so nothing is read again.`,
    }[action];
  }
  const isRunning = job.status?.runs?.some(({ result }) => result === 'Running');
  const underWay = job.spec.schedule === undefined ? 'stops, and starts again when it is resumed' : 'finishes';
  return {
    suspend: `${label} is suspended, and starts no run.${isRunning ? ` The one under way ${underWay}.` : ''}`,
    resume: `${label} is resumed.`,
    rerun: job.spec.suspend
      ? `${label} is suspended, and will run once it is resumed.`
      : `${label} is asked to run now.`,
  }[action];
}

function describeFailure(job: AnyJob, { message, run }: Outcome): string {
  const logs = `weir logs ${labelOf(job)} -n ${job.metadata.namespace} --run ${run?.name}`;
  return run?.result === 'Failed' ? `The run ${run.name} failed: ${message}\nIts log: ${logs}` : `Error: ${message}`;
}

async function awaitOutcome(
  { client, signal, say }: Session,
  action: Action,
  job: AnyJob,
  timeoutMs: number | undefined,
): Promise<{ last: AnyJob; outcome: Outcome }> {
  const judge = judgeOf(action, job);
  const stop = new AbortController();
  const timer = timeoutMs && setTimeout(() => stop.abort(), Math.min(timeoutMs, longestTimerMs)).unref();
  signal.addEventListener('abort', () => stop.abort());
  let last = job;
  let told = summarize(job).message;
  for await (const next of watchResource(client, job, stop.signal)) {
    if (!next) return { last, outcome: { succeeded: false, message: `${labelOf(job)} has been deleted.` } };
    last = next;
    const outcome = judge(next);
    if (outcome) return { last, outcome };
    const { reason, message } = summarize(next);
    if (message !== told && reason !== 'Pending') say(`${reason}: ${message}`);
    told = message;
  }
  const why = signal.aborted || !timer ? 'The wait was ended' : 'The time is up';
  const { reason, message } = summarize(last);
  return { last, outcome: { succeeded: false, message: `${why}, but the request stands. ${reason}: ${message}` } };
}
