import Type, { type Static } from 'typebox';
import { FixedDuration } from './fields.ts';
import { pipelineFields, streamFields } from './pipeline.ts';
import { kafkaAccessFields } from './places.ts';
import { podFields } from './pod.ts';
import { ApiVersion, Metadata, statusFields, Time } from './resource.ts';

const optional = Type.Optional;

const Count = (description: string, minimum: number) => optional(Type.Integer({ description, minimum, maximum: 1024 }));

export const autoscaleDefaults = { catchUpWithin: '2m', scaleDownAfter: '5m', scaleToZeroAfter: '5m' } as const;

const Setting = (name: keyof typeof autoscaleDefaults, description: string) =>
  optional(FixedDuration(`${description} The default is ${autoscaleDefaults[name]}.`));

const Workers = Type.Object(
  {
    replicas: Count('A fixed number of workers, which kubectl scale sets.', 0),
    min: Count(
      'The fewest workers, by default 1. With 0, a quiet job has none until a record comes or a window is due.',
      0,
    ),
    max: Count('The most workers. With it, their number follows the load.', 1),
    catchUpWithin: Setting(
      'catchUpWithin',
      'Workers are added when a backlog would take longer than this to work off.',
    ),
    scaleDownAfter: Setting('scaleDownAfter', 'How long fewer workers must have been enough before any are removed.'),
    scaleToZeroAfter: Setting(
      'scaleToZeroAfter',
      'With min 0, how long no record must have come before the last worker stops.',
    ),
  },
  // The scale subresource cannot be read while replicas is absent.
  { description: 'How many workers share the job: replicas, or min and max.', default: { replicas: 1 } },
);

const Home = Type.Object({
  id: Type.String({ description: 'The id of the job.' }),
  brokers: Type.Array(Type.String(), { description: 'The Kafka cluster.' }),
  ...kafkaAccessFields,
});

const Rollout = Type.Object(
  {
    revision: Type.String({ description: 'The ControllerRevision of the present spec and Secrets.' }),
    startTime: optional(Time('When its workers were first asked for.')),
    failure: optional(
      Type.Object(
        {
          reason: Type.String({ description: 'The cause, in one word.' }),
          message: Type.String({ description: 'The cause and the way out.' }),
        },
        { description: 'Why it was given up. The workers of readyRevision run in its place.' },
      ),
    ),
  },
  { description: 'Present while the workers of the present spec have not yet all been ready.' },
);

const Status = Type.Object(
  {
    ...statusFields(
      'Ready and CaughtUp, and Autoscaling with workers.max; Reconciling, Stalled and RolledBack while they are true.',
    ),
    workers: optional(Type.Integer({ description: 'The workers that exist.' })),
    readyWorkers: optional(Type.Integer({ description: 'The workers that are running the present spec.' })),
    selector: optional(Type.String({ description: "The label selector of the job's pods." })),
    lag: optional(Type.Integer({ description: 'Unread records, those of the shuffle topics included.' })),
    rate: optional(Type.Integer({ description: 'Rows read from the sources in a second.' })),
    lagTime: optional(Time('When lag and rate were last written.')),
    readyRevision: optional(
      Type.String({ description: 'The ControllerRevision of the last spec whose workers were all ready.' }),
    ),
    rollout: optional(Rollout),
    homes: optional(
      Type.Array(Home, {
        description: 'Where the job has kept state, all of which is removed with the job.',
        maxItems: 8,
      }),
    ),
  },
  { description: 'What the operator last saw.', default: {} },
);

export const StreamJob = Type.Object(
  {
    apiVersion: ApiVersion,
    kind: Type.Literal('StreamJob', { description: 'The kind of this resource.' }),
    metadata: Metadata,
    spec: Type.Object(
      {
        ...pipelineFields,
        ...streamFields,
        workers: optional(Workers),
        suspend: optional(
          Type.Boolean({ description: 'Stops the workers, and keeps the state for when this is taken back.' }),
        ),
        rolloutDeadline: optional(
          FixedDuration(
            'How long the workers of a changed spec may take to be ready before the job goes back to its last good one. The default is 10m.',
          ),
        ),
        retainState: optional(
          Type.Boolean({
            description: "Keeps the job's internal topics and consumer group when the job is deleted.",
            default: false,
          }),
        ),
        ...podFields,
      },
      { description: 'What the job computes, and how its workers run.' },
    ),
    status: optional(Status),
  },
  { description: 'A StreamJob runs SQL steps over unbounded sources, on workers that share the work through Kafka.' },
);

export type StreamJob = Static<typeof StreamJob>;
export type StreamJobStatus = Static<typeof Status>;
export type Home = Static<typeof Home>;
