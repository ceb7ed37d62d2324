// The words of the autoscaler's Events and of its condition. A condition's hold no figure that moves, or it would be rewritten all the time.
import type { Cause } from '../kube/conditions.ts';
import type { Demand } from './demand.ts';
import type { Sample } from './sample.ts';
import type { Settings } from './settings.ts';
import type { Sighting } from './sleep.ts';

const about = (figure: number): string => figure.toLocaleString('en', { maximumSignificantDigits: 2 });
const workers = (count: number): string => `${count} ${count === 1 ? 'worker' : 'workers'}`;

export function resized(from: number, to: number, why: string): Cause {
  return { reason: to > from ? 'ScaledUp' : 'ScaledDown', message: `From ${from} to ${workers(to)}: ${why}` };
}

export function spanOf(ms: number): string {
  const [seconds, minutes] = [Math.round(ms / 1000), Math.round(ms / 60_000)];
  return seconds < 120 ? `${seconds}s` : minutes < 120 ? `${minutes}m` : `${Math.round(minutes / 60)}h`;
}

export function scaledUp(from: number, to: number, { rate, backlog, capacity }: Sample): Cause {
  const why = `${about(rate)} records arrive a second, ${about(backlog)} are waiting, and a worker does ${about(capacity)} a second.`;
  return resized(from, to, why);
}

export function scaledDown(from: number, to: number, { rate }: Sample, spareMs: number): Cause {
  return resized(
    from,
    to,
    `they have had time to spare for ${spanOf(spareMs)}. ${about(rate)} records arrive a second.`,
  );
}

export function steppedBack(from: number, to: number, { throughput }: Sample): Cause {
  return resized(from, to, `together they did only ${about(throughput)} records a second, which ${to} can do too.`);
}

export function following({ min, max }: Settings, canSleep: boolean): Cause {
  const never = min === 0 && !canSleep ? ' It never goes to 0, since it has a source other than Kafka.' : '';
  return { reason: 'Following', message: `The number of workers follows the load, from ${min} to ${max}.${never}` };
}

const lagUnknown = (why: string): Cause => ({ reason: 'LagUnknown', message: `The number of workers is held: ${why}` });

export const blind = {
  waiting: lagUnknown('they cannot read their lag. Ready says what they wait for.'),
  silent: lagUnknown(
    'they have not all told their load for a minute. If they are running, let the operator reach their port 8080, and see that their image is as new as the operator.',
  ),
  stuck: lagUnknown('one has not finished a batch for a minute. A sink may hang, or a function.'),
  atZero: (failure: string): Cause =>
    lagUnknown(`the operator cannot read the lag, so no record wakes the job. ${failure}`),
};

/** Why a quiet job keeps its workers, if that is not for something that is about to be done. */
export function unwatched({ failure, survey }: Sighting): Cause | undefined {
  const why = failure ?? (survey?.unsettled && `In Kafka, ${survey.unsettled}.`);
  const message = `The job is quiet, but keeps a worker because the operator could not wake it again. ${why}`;
  return why ? { reason: 'CannotScaleToZero', message } : undefined;
}

export function noGain(size: number, { writingShare }: Sample): Cause {
  const tried = `More than ${workers(size)} made the job no faster`;
  return writingShare > 0.5
    ? {
        reason: 'SinkBound',
        message: `${tried}: they mostly wait to write. Speed up the sinks, or the Kafka cluster that holds the job's state. More will be tried again later.`,
      }
    : {
        reason: 'NoGain',
        message: `${tried}. Their nodes may be short of CPU, which resources.requests.cpu would reserve, or one key may have most of the rows. More will be tried again later.`,
      };
}

/** Why a job that falls behind gets no more workers. */
export function limitOf(demand: Demand, { max }: Settings, wouldHelp: boolean): Cause {
  if (wouldHelp) {
    const message = `The job needs more workers than workers.max (${max}) to catch up in time. Raise that, or give the workers more CPU.`;
    return { reason: 'MaxReached', message };
  }
  const ways = 'give the workers more CPU, or put spread on the costly step.';
  if (demand.skewedTo !== undefined) {
    const message = `Partition ${demand.skewedTo} brings far more than the others, and only one worker can read it, so more would not help. Produce with a more even key, ${ways}`;
    return { reason: 'Skewed', message };
  }
  const message =
    demand.sourceShare < 0.5
      ? `More workers would have no tasks, of which there are ${demand.slots}. Give them more CPU, or raise state.tasks.`
      : `More workers would have no partitions, of which there are ${demand.partitions}. Add partitions, ${ways}`;
  return { reason: 'TooFewPartitions', message };
}
