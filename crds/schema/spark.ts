import Type, { type Static } from 'typebox';
import { optional } from './fields.ts';
import { Image, Resources } from './pod.ts';
import { TextMap } from './resource.ts';

const Pods = (description: string) =>
  optional(
    Type.Object({ resources: optional({ ...Resources, description: 'CPU and memory for one pod.' }) }, { description }),
  );

export const Spark = Type.Object(
  {
    image: optional(Image('The image of the driver and the executors. The default is the official Spark image.')),
    driver: Pods('The pod that plans the queries.'),
    executors: Pods('The pods that run them, of which there are as many as workers.'),
    conf: optional(TextMap('Spark properties, such as spark.sql.shuffle.partitions.')),
  },
  { description: 'How Spark runs, with engine: spark.' },
);

export type Spark = Static<typeof Spark>;
