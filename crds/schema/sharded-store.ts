import Type, { type Static } from 'typebox';
import { optional, VolumeSize } from './fields.ts';
import { CollectionName, Index } from './mongodb.ts';
import { FileLocation, SecretName } from './places.ts';
import { Image, podFields, Resources } from './pod.ts';
import { ApiVersion, Metadata, statusFields, Time } from './resource.ts';

const Count = (description: string, maximum: number) => Type.Integer({ description, minimum: 1, maximum });
const Text = (description: string, maxLength = 255) => Type.String({ description, minLength: 1, maxLength });

const Storage = Type.Object(
  {
    size: VolumeSize(
      "The size of each member's volume. It can grow if the storage class allows that, and never shrink.",
    ),
    className: optional(Text("The StorageClass. The default is the cluster's.", 253)),
  },
  { description: 'The volume of each member.' },
);

const keyFields = {
  field: Text('A field of the documents. A dot leads into a nested document.'),
  hashed: optional(Type.Boolean({ description: 'Spreads documents by a hash of the field, and not by its ranges.' })),
};

const Collection = Type.Object({
  name: CollectionName,
  shardKey: optional(
    Type.Object(
      {
        field: optional(keyFields.field),
        hashed: keyFields.hashed,
        fields: optional(
          Type.Array(Type.Object(keyFields), {
            description: 'The fields of a compound key, in order, in place of field. One of them may be hashed.',
            minItems: 1,
            maxItems: 8,
          }),
        ),
      },
      { description: 'What spreads the documents over the shards. Without it they stay on one. It cannot change.' },
    ),
  ),
  indexes: optional(Type.Array(Index, { description: "Indexes beside the shard key's.", maxItems: 32 })),
});

const Keyspace = Type.Object({
  name: Type.String({
    description: 'The name of the keyspace.',
    pattern: '^[A-Za-z0-9_]+$',
    expects: 'a name of letters, digits and "_"',
    maxLength: 48,
  }),
});

const backupPlaceFields = {
  ...FileLocation.properties,
  path: Text('A folder as s3://bucket/prefix or, with claimName, in that volume. Each backup is a folder in it.', 1024),
  claimName: optional(Text("A PersistentVolumeClaim in the store's namespace.", 253)),
  serviceAccountName: optional(Text("The service account of the job's pod, for a cloud identity.", 253)),
  resources: optional({ ...Resources, description: "CPU and memory for the job's pod." }),
};

const Backup = Type.Object(
  {
    ...backupPlaceFields,
    schedule: Text('When a backup is made, as for a BatchJob.'),
    timeZone: optional(Text('The IANA time zone of schedule. The default is UTC.', 64)),
    keep: optional(Count('How many whole backups are kept. The default is 7.', 1000)),
    suspend: optional(Type.Boolean({ description: 'While true, no backup starts.' })),
  },
  { description: 'Backs the store up, with a BatchJob named NAME-backup.' },
);

const Restore = Type.Object(
  { ...backupPlaceFields, backup: optional(Text('The name of a backup. The default is the newest whole one.')) },
  { description: 'Fills a new store from a backup, with a BatchJob named NAME-restore, before it is Ready.' },
);

const { imagePullPolicy, imagePullSecrets, env, nodeSelector, tolerations, affinity, topologySpreadConstraints } =
  podFields;
const { priorityClassName, podLabels, podAnnotations } = podFields;

const Spec = Type.Object(
  {
    engine: Type.Enum(['mongodb', 'cassandra'], { description: 'The database. It cannot change.' }),
    shards: optional({ ...Count("MongoDB's shards, or the nodes in Cassandra's ring.", 64), default: 1 }),
    replicas: optional({ ...Count("The members of each shard, or Cassandra's replication factor.", 7), default: 1 }),
    storage: Storage,
    collections: optional(
      Type.Array(Collection, {
        description: 'For MongoDB: collections to create, shard and index. One that leaves the list keeps its data.',
        maxItems: 64,
      }),
    ),
    keyspaces: optional(
      Type.Array(Keyspace, {
        description: 'For Cassandra: keyspaces to create. One that leaves the list keeps its data.',
        maxItems: 64,
      }),
    ),
    version: optional(
      Type.String({
        description:
          "The database's version, which is the tag of the official image. A store without one keeps the default of the day it was made.",
        pattern: '^[0-9]+[.][0-9]+([.][0-9]+)?$',
        expects: 'a version such as "8.0" or "5.0.9", in quotes',
        maxLength: 32,
      }),
    ),
    image: optional(Image('An image laid out as the official one, in its place. It must hold that version.')),
    resources: optional({ ...Resources, description: 'CPU and memory for each member. Its cache or heap follows.' }),
    routers: optional(
      Type.Object(
        {
          replicas: optional(Count('How many. The default is 2, or 1 where each shard has one member.', 32)),
          resources: optional({ ...Resources, description: 'CPU and memory for each.' }),
        },
        { description: 'For MongoDB: the mongos routers.' },
      ),
    ),
    configServers: optional(
      Type.Object(
        {
          replicas: optional(Count('How many. The default is 3, or 1 where each shard has one member.', 7)),
          resources: optional({ ...Resources, description: 'CPU and memory for each.' }),
        },
        { description: 'For MongoDB: the config replica set.' },
      ),
    ),
    tls: optional(
      Type.Object(
        { secret: SecretName('A Secret with tls.crt, tls.key and ca.crt.') },
        { description: 'Requires TLS of clients and between members.' },
      ),
    ),
    backup: optional(Backup),
    restore: optional(Restore),
    whenDeleted: optional(
      Type.Enum(['retain', 'delete'], {
        description: 'What deleting the store does with its volumes and credentials. The default is retain.',
      }),
    ),
    ...{ imagePullPolicy, imagePullSecrets, env, nodeSelector, tolerations, affinity, topologySpreadConstraints },
    ...{ priorityClassName, podLabels, podAnnotations },
  },
  { description: 'The store as it should be.' },
);

const ShardStatus = Type.Object({
  name: Type.String({ description: "The shard's replica set, or the node's pod." }),
  state: Type.Enum(['Joining', 'Active', 'Draining', 'Removed'], { description: 'Its part in the store.' }),
  health: Type.Enum(['Healthy', 'Degraded', 'Down'], { description: 'Degraded still takes writes, and Down none.' }),
  members: Type.Integer({ description: 'Its members.' }),
  readyMembers: Type.Integer({ description: 'Those of them that serve.' }),
  primary: optional(Type.String({ description: "For MongoDB, the primary's pod." })),
  bytes: optional(Type.Integer({ description: 'The size of its data.' })),
  share: optional(Type.Integer({ description: "Its share of the store's data, in per cent." })),
  drain: optional(
    Type.Object(
      {
        percent: optional(Type.Integer({ description: 'How much has moved away.' })),
        chunks: optional(Type.Integer({ description: 'The chunks that remain.' })),
        jumboChunks: optional(Type.Integer({ description: 'Those of them that are too large to move.' })),
        databases: optional(Type.Array(Type.String(), { description: 'Databases whose primary shard it still is.' })),
      },
      { description: 'While it drains: what remains.' },
    ),
  ),
});

const Status = Type.Object(
  {
    ...statusFields(
      'Ready while a client can write, and Settled when the store is as its spec says. Reconciling or Stalled while it is not.',
    ),
    shards: optional(Type.Array(ShardStatus, { description: 'Each shard, or each node of the ring.' })),
    shardCount: optional(Type.Integer({ description: 'How many of them hold data.' })),
    selector: optional(Type.String({ description: "Selects the store's pods." })),
    version: optional(Type.String({ description: 'The version that its servers report.' })),
    connectionSecret: optional(Type.String({ description: 'The Secret that holds what an application needs.' })),
    lastBackup: optional(Type.String({ description: 'The name of the newest backup that completed.' })),
    lastBackupTime: optional(Time('The scheduled time of the newest backup that completed.')),
  },
  { description: 'The store as the operator last saw it.', default: {} },
);

export const ShardedStore = Type.Object(
  {
    apiVersion: ApiVersion,
    kind: Type.Literal('ShardedStore', { description: 'The kind of resource.' }),
    metadata: Metadata,
    spec: Spec,
    status: optional(Status),
  },
  { description: 'A sharded MongoDB cluster or a Cassandra ring, which grows and shrinks without losing a row.' },
);

export type ShardedStore = Static<typeof ShardedStore>;
export type ShardStatus = Static<typeof ShardStatus>;
