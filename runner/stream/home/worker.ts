import type { KafkaCluster } from '../../../crds/schema/places.ts';
import { JobError } from '../../errors.ts';
import { Outputs } from '../../outputs.ts';
import type { StreamPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { pause } from './loop.ts';
import { Member } from './member.ts';
import { isInHome, Places } from './places.ts';

const firstRetryMs = 100;
const slowestRetryMs = 5000;
const standbyRetryMs = 500;

/** Runs one worker of a stream that has a home, through every fault that waiting can mend. */
export async function runWorker(context: RunContext, plan: StreamPlan, home: KafkaCluster): Promise<void> {
  const { signal, patient, reporter } = context.options;
  let hasRun = false;
  let retryMs = firstRetryMs;
  let lastComplaint: string | undefined;
  const onRunning = (): void => {
    if (lastComplaint) reporter.info('running again.');
    [hasRun, retryMs, lastComplaint] = [true, firstRetryMs, undefined];
  };

  for (const { location } of context.job.sinks) {
    if (location.kind === 'file' && /^(?!\/dev\/)[^{]*\.\w+$/.test(location.path)) {
      reporter.info(
        `a stream from Kafka adds a file at each commit, named like ${location.path} with a time before the extension.`,
      );
    }
  }

  let places: Places | undefined;
  let outputs: Outputs | undefined;
  let member: Member | undefined;
  try {
    while (!signal.aborted) {
      try {
        places ??= await Places.connect(context, plan, home);
        outputs ??= await Outputs.open(
          context,
          context.job.sinks.filter((sink) => !isInHome(sink, home)),
          false,
        );
        member ??= new Member(context, places, outputs);
        if ((await member.runGeneration(onRunning)) === 'drained') return;
      } catch (error) {
        if (signal.aborted && !(error instanceof JobError && error.permanent)) return;
        if (!(error instanceof JobError) || !isWorthWaitingFor(error, patient, hasRun)) throw error;
        // Being fenced is how a worker learns that its tasks have moved. It is no fault.
        if (error.reason !== 'Fenced' && error.reason !== 'OffsetOutOfRange') {
          // A worker that only waits for its predecessors to leave counts as ready, or a rolling update would never end them.
          context.report({
            phase: error.reason === 'GroupBusy' ? 'running' : 'waiting',
            tasks: 0,
            lag: undefined,
            message: error.message,
          });
          if (error.message !== lastComplaint) reporter.warn(`${error.message} Waiting for that to pass.`);
          lastComplaint = error.message;
        }
        await pause(retryMs, signal);
        retryMs = Math.min(error.reason === 'GroupBusy' ? standbyRetryMs : slowestRetryMs, retryMs * 2);
      }
    }
  } finally {
    await member?.leave();
    await outputs?.close();
    await places?.close();
  }
}

function isWorthWaitingFor(error: JobError, patient: boolean, hasRun: boolean): boolean {
  if (error.reason === 'OutputClosed') return false;
  // The next generation looks at the source's offsets, and stalls or goes on as the job says.
  if (error.reason === 'OffsetOutOfRange') return true;
  if (error.reason === 'TopicMissing') return patient;
  return !error.permanent && (patient || hasRun || error.reason === 'Fenced' || error.reason === 'GroupBusy');
}
