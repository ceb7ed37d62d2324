import Type, { type Static } from 'typebox';
import { defaultSparkImage } from '../spark.ts';
import { FixedDuration, optional } from './fields.ts';
import { Image, Resources } from './pod.ts';
import { TextMap } from './resource.ts';

export const defaultStartTimeout = '10m';

const resources = (standard: string) =>
  optional({ ...Resources, description: `CPU and memory for one pod. The default is ${standard}.` });

export const Spark = Type.Object(
  {
    image: optional(Image(`The image of the driver and the executors. The default is ${defaultSparkImage}.`)),
    driver: optional(
      Type.Object(
        { resources: resources('500m of CPU and 1536Mi') },
        { description: 'The pod that plans the queries.' },
      ),
    ),
    executors: optional(
      Type.Object(
        {
          resources: resources('one CPU and 2Gi'),
          startTimeout: optional(
            FixedDuration(`How long the driver waits while it has no executor. The default is ${defaultStartTimeout}.`),
          ),
        },
        { description: 'The pods that run them, of which there are as many as workers.' },
      ),
    ),
    conf: optional(TextMap('Spark properties, such as spark.sql.autoBroadcastJoinThreshold.')),
  },
  { description: 'How Spark runs, with engine: spark.' },
);

export type Spark = Static<typeof Spark>;
