import Type, { type Static } from 'typebox';
import { optional, VolumeSize } from './fields.ts';
import { FileLocation } from './places.ts';

export const stagingDefaults = { size: '10Gi', accessMode: 'ReadWriteOnce' } as const;

export const Staging = Type.Object(
  {
    ...FileLocation.properties,
    path: optional(
      Type.String({
        description: 'A folder on one of the volumes, or s3://bucket/prefix, in place of a claim for each run.',
        minLength: 1,
        maxLength: 1024,
      }),
    ),
    size: optional(VolumeSize(`The size of each run's claim. The default is ${stagingDefaults.size}.`)),
    storageClassName: optional(
      Type.String({
        description: "The StorageClass of each run's claim. The default is the cluster's.",
        minLength: 1,
        maxLength: 253,
      }),
    ),
    accessMode: optional(
      Type.Enum(['ReadWriteOnce', 'ReadWriteMany'], {
        description: `That of each run's claim. ${stagingDefaults.accessMode}, the default, keeps a run's pods on one node.`,
      }),
    ),
  },
  {
    description:
      'Where the phases of a run with several workers, or on Spark, hand over their rows. The default is a claim that lasts as long as the run.',
  },
);

export type Staging = Static<typeof Staging>;
