import Type, { type Static } from 'typebox';
import { pipelineFields } from './pipeline.ts';
import { podFields } from './pod.ts';
import { ApiVersion, Metadata, statusFields, Time } from './resource.ts';

const optional = Type.Optional;

const Rows = Type.Object(
  {
    read: Type.Integer({ description: 'Rows read from the sources.' }),
    rejected: Type.Integer({ description: 'Rows that became dead letters.' }),
    written: Type.Integer({ description: 'Rows written to the sinks.' }),
  },
  { description: 'The rows of the finished run.' },
);

const Status = Type.Object(
  {
    ...statusFields('Ready, Complete and Failed; Reconciling and Stalled while they are true.'),
    jobName: optional(Type.String({ description: 'The Job that runs, or ran, the present spec.' })),
    startTime: optional(Time('When the run began.')),
    finishTime: optional(Time('When the run completed or failed.')),
    rows: optional(Rows),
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
        workers: optional(
          Type.Integer({ description: 'The number of workers. Only 1 is supported so far.', minimum: 1, default: 1 }),
        ),
        ...podFields,
      },
      { description: 'What the job computes, and how its worker runs. Any change runs the job again.' },
    ),
    status: optional(Status),
  },
  { description: 'A BatchJob runs SQL steps once over bounded inputs.' },
);

export type BatchJob = Static<typeof BatchJob>;
export type BatchJobStatus = Static<typeof Status>;
