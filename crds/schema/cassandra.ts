import Type, { type Static } from 'typebox';
import { ColumnNames, optional } from './fields.ts';
import { Address, databaseAccessFields } from './places.ts';

const tableFields = {
  servers: optional(
    Type.Array(Address('cassandra:9042'), {
      description: 'Addresses of one or more nodes, as host:port.',
      minItems: 1,
      maxItems: 32,
    }),
  ),
  table: Type.String({
    description: 'The keyspace and the table, as keyspace.table.',
    pattern: '^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$',
    expects: 'a keyspace and a table, such as reviews.hotel_reviews',
    maxLength: 271,
  }),
  dataCenter: optional(
    Type.String({
      description: 'The data centre whose nodes are used. The default is that of the first server that answers.',
      minLength: 1,
      maxLength: 255,
    }),
  ),
  ...databaseAccessFields,
};

const levels = ['one', 'two', 'three', 'quorum', 'all', 'localOne', 'localQuorum', 'eachQuorum'] as const;
const consistency = { description: 'How many replicas must answer. The default is localQuorum.' };

const Creation = Type.Object(
  {
    replication: optional(
      Type.Integer({
        description:
          'The copies that a new keyspace keeps in the data centre. The default is 3, or the number of nodes if that is less.',
        minimum: 1,
        maximum: 16,
      }),
    ),
    partitionKey: optional(
      ColumnNames("The columns that choose a row's partition. The default is the sink's key, less clusteringKey."),
    ),
    clusteringKey: optional(
      ColumnNames("The columns that order a partition's rows. The default is the rest of the sink's key."),
    ),
    descending: optional(ColumnNames('The clustering columns that are kept from high to low.')),
    types: optional(
      Type.Record(
        Type.String(),
        Type.String({
          pattern: '^[A-Za-z][A-Za-z0-9_<>, ]*$',
          expects: 'a CQL type, such as timeuuid or set<text>',
          maxLength: 255,
        }),
        {
          description: 'For some columns, the CQL type in place of the one that follows from the SQL type.',
          maxProperties: 256,
        },
      ),
    ),
  },
  { description: 'Creates the keyspace and the table if they are not there. Ones that exist are never changed.' },
);

export const CassandraInput = Type.Object(
  { ...tableFields, consistency: optional(Type.Enum([...levels], consistency)) },
  { description: 'A Cassandra table.' },
);

export const CassandraSink = Type.Object(
  {
    ...tableFields,
    consistency: optional(Type.Enum(['any', ...levels], consistency)),
    nulls: optional(
      Type.Enum(['skip', 'delete'], {
        description:
          'What a null does. skip, the default, writes nothing, so an earlier value stays. delete removes it with a tombstone.',
      }),
    ),
    conflicts: optional(
      Type.Enum(['last', 'stable'], {
        description:
          'Which of the rows with one key wins. last, the default, takes the last written. stable picks one by its content, so neither order nor a replay matters.',
      }),
    ),
    create: optional(Creation),
  },
  { description: 'A Cassandra table.' },
);

export type CassandraInput = Static<typeof CassandraInput>;
export type CassandraSink = Static<typeof CassandraSink>;
