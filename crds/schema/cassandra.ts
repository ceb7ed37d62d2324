import Type, { type Static } from 'typebox';
import { Address, databaseAccessFields } from './places.ts';

const tableFields = {
  servers: Type.Array(Address('cassandra:9042'), {
    description: 'Addresses of one or more nodes, as host:port.',
    minItems: 1,
    maxItems: 32,
  }),
  table: Type.String({
    description: 'The keyspace and the table, as keyspace.table.',
    pattern: '^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$',
    expects: 'a keyspace and a table, such as reviews.hotel_reviews',
    maxLength: 271,
  }),
  ...databaseAccessFields,
};

export const CassandraInput = Type.Object({ ...tableFields }, { description: 'A Cassandra table.' });

export const CassandraSink = Type.Object({ ...tableFields }, { description: 'A Cassandra table.' });

export type CassandraInput = Static<typeof CassandraInput>;
export type CassandraSink = Static<typeof CassandraSink>;
