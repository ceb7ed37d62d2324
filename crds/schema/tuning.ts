import Type, { type Static } from 'typebox';
import { optional } from './fields.ts';

const Threads = (standard: string) =>
  optional(
    Type.Integer({
      description: `The threads on which each worker runs SQL. The default is ${standard}.`,
      minimum: 1,
      maximum: 256,
    }),
  );

const description = 'Settings that change only speed and memory, never results or state. weir tune finds them.';

export const StreamTuning = Type.Object(
  {
    batchRows: optional(
      Type.Integer({
        description:
          'The most rows that a worker takes from a source for one micro-batch. By default it sizes them itself.',
        minimum: 100,
        maximum: 10_000_000,
      }),
    ),
    threads: Threads('1'),
  },
  { description },
);

export const BatchTuning = Type.Object({ threads: Threads('one for each core') }, { description });

export type Tuning = Static<typeof StreamTuning>;
