import Type, { type Static } from 'typebox';
import { batchPhases } from '../phases.ts';
import { FixedDuration, optional } from './fields.ts';
import { pipelineFields } from './pipeline.ts';
import { podFields } from './pod.ts';
import { ApiVersion, Metadata, statusFields, Time } from './resource.ts';
import { Spark } from './spark.ts';
import { Staging } from './staging.ts';
import { BatchTuning } from './tuning.ts';

const Kept = (description: string) =>
  optional(Type.Integer({ description: `${description} The default is 3.`, minimum: 0, maximum: 50 }));

/** They say when a job runs and what is kept of it, not what a run does. So a change of one runs nothing again. */
export const lifeCycleFields = {
  schedule: optional(
    Type.String({
      description:
        'When the job runs: five cron fields such as "30 2 * * *", six with seconds first, or @hourly, @daily, @weekly, @monthly or @yearly. Without it, the job runs once for each spec.',
      minLength: 1,
      maxLength: 255,
    }),
  ),
  timeZone: optional(
    Type.String({
      description: 'The IANA time zone of schedule and $scheduledDate, such as Europe/Berlin. The default is UTC.',
      minLength: 1,
      maxLength: 64,
    }),
  ),
  overlap: optional(
    Type.Enum(['wait', 'skip', 'replace', 'allow'], {
      description:
        'What a run does that is due while another is under way: wait for it (the default), skip its turn, replace it, or run beside it.',
    }),
  ),
  startingDeadline: optional(
    FixedDuration('How long after its time a scheduled run may still start. By default there is no limit.'),
  ),
  after: optional(
    Type.Array(Metadata.properties.name, {
      description: 'BatchJobs of the same namespace that must complete before a run starts.',
      maxItems: 32,
    }),
  ),
  suspend: optional(
    Type.Boolean({
      description: 'While true, no run starts. Without a schedule, a run under way stops, and starts over afterwards.',
    }),
  ),
  retries: optional(
    Type.Integer({
      description:
        'How often a run, or each split of one, is tried again after a fault that may pass. The default is 3.',
      minimum: 0,
      maximum: 100,
    }),
  ),
  deadline: optional(FixedDuration('How long a run may take, with all its retries. By default there is no limit.')),
  history: optional(
    Type.Object(
      { completed: Kept('Runs that completed.'), failed: Kept('Runs that failed or were replaced.') },
      { description: 'How many finished runs are kept, with their Jobs and pods.' },
    ),
  ),
  ttlAfterFinished: optional(
    FixedDuration(
      "How long after it has completed or failed the BatchJob is deleted. With a schedule, only each run's Job and pods are.",
    ),
  ),
};

/** They say how a run is shared out. */
export const phaseFields = {
  workers: optional(
    Type.Integer({
      description: 'How many workers read and write side by side, and how many executors Spark has.',
      minimum: 1,
      maximum: 256,
      default: 1,
    }),
  ),
  engine: optional(
    Type.Enum(['duckdb', 'spark'], {
      description: 'What runs the steps that have sparkSql: duckdb, the default, runs their sql instead.',
    }),
  ),
  staging: optional(Staging),
  spark: optional(Spark),
};

const Phase = Type.Object({
  name: Type.Enum([...batchPhases], { description: 'What the phase does.' }),
  splits: Type.Integer({ description: 'How many shares its work has, each for one pod.' }),
  done: Type.Integer({ description: 'How many of them are done.' }),
  countTime: optional(Time('When done last changed, which it does at most every five seconds.')),
  attempts: optional(Type.Integer({ description: 'The most tries that a split of the finished phase took.' })),
  startTime: optional(Time('When the phase began.')),
  finishTime: optional(Time('When the phase ended.')),
  jobUid: optional(Type.String({ description: 'The one Job that may do the phase.' })),
});

const outcomeFields = {
  startTime: optional(Time('When the run began.')),
  finishTime: optional(Time('When the run ended.')),
  duration: optional(Type.String({ description: 'The time between the two, such as 1m32s.' })),
  rows: optional(
    Type.Object(
      {
        read: Type.Integer({ description: 'Rows read from the sources.' }),
        rejected: Type.Integer({ description: 'Rows that became dead letters.' }),
        written: Type.Integer({ description: 'Rows written to the sinks.' }),
      },
      { description: 'The rows of the finished run.' },
    ),
  ),
};

const Run = Type.Object({
  name: Type.String({ description: "The run's name, which is also that of its first Job." }),
  cause: Type.Enum(['Spec', 'Schedule', 'RunNow'], { description: 'What asked for the run.' }),
  scheduledTime: Time('The value of $scheduledTime.'),
  result: Type.Enum(['Waiting', 'Running', 'Completed', 'Failed', 'Replaced'], { description: 'How the run stands.' }),
  reason: optional(Type.String({ description: 'Why it failed, or what hinders it, in one word.' })),
  message: optional(Type.String({ description: 'The same in full.' })),
  permanent: optional(Type.Boolean({ description: 'True if the same spec and input would fail again.' })),
  attempts: optional(Type.Integer({ description: 'How often the finished run was tried.' })),
  ...outcomeFields,
  jobUid: optional(Type.String({ description: 'The one Job that may do the run, or its first phase.' })),
  specDigest: optional(
    Type.String({ description: 'For a run in phases, a hash of the spec and images that it keeps.' }),
  ),
  phases: optional(
    Type.Array(Phase, { description: 'For a run with several workers or on Spark, its phases in order.' }),
  ),
});

const Status = Type.Object(
  {
    ...statusFields('Ready, Complete and Failed; Reconciling and Stalled while they are true.'),
    jobName: optional(
      Type.String({
        description: 'The latest Job of the newest run of the present spec, which the next fields describe.',
      }),
    ),
    ...outcomeFields,
    phase: optional(Type.String({ description: 'The phase that the run is in, or in which it failed.' })),
    splits: optional(Type.String({ description: "How many of that phase's splits are done, such as 3/8." })),
    runs: optional(Type.Array(Run, { description: 'The recent runs, the newest first.' })),
    lastScheduledTime: optional(Time('The latest time of the schedule that was run or skipped.')),
    nextScheduledTime: optional(Time('The next time of the schedule, unless the job is suspended.')),
    completedThrough: optional(Time('The latest scheduled time for which a run has completed.')),
    lastRunNow: optional(Type.String({ description: 'The last value of weir.dev/run-now that was given a run.' })),
    observedSchedule: optional(
      Type.Object(
        {
          text: Type.String({ description: 'The schedule and its time zone.' }),
          since: Time('Times up to this one do not count as missed.'),
        },
        { description: 'The schedule that the operator follows.' },
      ),
    ),
    startedSpec: optional(
      Type.Object(
        {
          digest: Type.String({ description: 'A hash of the fields whose change runs a job again.' }),
          generation: Type.Integer({ description: 'The latest generation that had those fields.' }),
        },
        { description: 'The spec with which the newest run started.' },
      ),
    ),
  },
  { description: 'What the operator last saw.', default: {} },
);

export const BatchJob = Type.Object(
  {
    apiVersion: ApiVersion,
    kind: Type.Literal('BatchJob', { description: 'The kind of this resource.' }),
    metadata: Metadata,
    spec: Type.Object(
      {
        ...pipelineFields,
        ...phaseFields,
        tuning: optional(BatchTuning),
        ...lifeCycleFields,
        ...podFields,
      },
      { description: 'What the job computes, when, and how its workers run.' },
    ),
    status: optional(Status),
  },
  { description: 'A BatchJob runs SQL steps over bounded inputs, once or on a schedule.' },
);

export type BatchJob = Static<typeof BatchJob>;
export type BatchJobStatus = Static<typeof Status>;
export type Run = Static<typeof Run>;
export type Phase = Static<typeof Phase>;
