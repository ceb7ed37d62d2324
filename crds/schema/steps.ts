import Type, { type Static } from 'typebox';
import { ColumnNames, Duration, Name, optional } from './fields.ts';

export const Window = Type.Object({
  size: optional(Duration('The length of a window.')),
  every: optional(Duration('The time between the starts of two windows. The default is the size.')),
  gap: optional(
    Duration('In place of a size: a session for each "group by" key, which ends after this long without a row.'),
  ),
});

export const Call = Type.Object(
  {
    module: Type.String({
      description:
        'The TypeScript or JavaScript file that exports the function, relative to the manifest. In a pod, relative to /opt/job.',
      minLength: 1,
      maxLength: 4096,
    }),
    function: optional(
      Type.String({
        description: 'The name of the export. The default is the default export.',
        minLength: 1,
        maxLength: 255,
      }),
    ),
    from: optional(Name('What the function reads. The default is the step before, or else the first source.')),
    key: optional(
      ColumnNames("The columns by which state is kept. The function gets each key's rows in event-time order."),
    ),
    orderBy: optional(ColumnNames('The columns that order the rows of one key and time.')),
    ttl: optional(Duration("How long a key's state outlives its last row, in event time. The default is for ever.")),
    scope: optional(
      Type.Enum(['rows', 'all'], {
        description: 'In a BatchJob, all gives the whole input to one call. The default is rows.',
      }),
    ),
  },
  { description: 'Runs a function over the rows, in place of SQL.' },
);

export const Spread = Type.Object(
  {
    by: Type.String({ description: 'The column whose hash picks the task.', minLength: 1, maxLength: 255 }),
    partitioner: optional(
      Type.String({
        description: "hash (the default), balanced, which sends a busy task's excess to the least busy one, or $name.",
        pattern: '^(hash|balanced|\\$[A-Za-z_][A-Za-z0-9_]*)$',
        expects: 'hash, balanced, or $name for a parameter',
        maxLength: 64,
      }),
    ),
    threshold: optional(
      Type.Number({
        description: 'For balanced: how many times the mean load a task may carry. The default is 1.3.',
        minimum: 1,
      }),
    ),
    interval: optional(
      Type.Integer({
        description: 'For balanced: the rows between two agings of the counts. The default is 1000.',
        minimum: 1,
      }),
    ),
    decay: optional(
      Type.Number({
        description: 'For balanced: what is left of the counts at each aging. The default is 0.5.',
        minimum: 0,
        maximum: 1,
      }),
    ),
  },
  { description: 'Shuffles rows among the tasks before a step without state, for costly work on skewed input.' },
);

export const Step = Type.Object({
  name: Name('The name by which later steps and sinks read this step.'),
  sql: optional(Type.String({ description: 'One DuckDB query.', minLength: 1, maxLength: 65536 })),
  sparkSql: optional(
    Type.String({
      description: 'The same query in Spark SQL, which a BatchJob with engine: spark runs in place of sql.',
      minLength: 1,
      maxLength: 65536,
    }),
  ),
  windows: optional(
    Type.Array(Window, {
      description: 'In a stream, the query runs over the rows of each of these windows.',
      minItems: 1,
      maxItems: 8,
    }),
  ),
  call: optional(Call),
  spread: optional(Spread),
});

export type Step = Static<typeof Step>;
