import Type, { type Static } from 'typebox';
import { ColumnNames, FixedDuration, optional } from './fields.ts';
import { Address, databaseAccessFields } from './places.ts';

export const CollectionName = Type.String({
  description: 'The database and the collection, as database.collection.',
  pattern: '^[^./ "$]+[.][^$]+$',
  expects: 'a database and a collection, such as blog.posts',
  maxLength: 255,
});

const collectionFields = {
  servers: optional(
    Type.Array(Address('mongodb:27017'), {
      description: 'Addresses of one or more members or routers, as host:port.',
      minItems: 1,
      maxItems: 32,
    }),
  ),
  collection: CollectionName,
  ...databaseAccessFields,
  authSource: optional(
    Type.String({
      description: 'The database that holds the user, admin by default. $external logs in by the client certificate.',
      minLength: 1,
      maxLength: 64,
    }),
  ),
};

export const MongoInput = Type.Object(
  {
    ...collectionFields,
    filter: optional(
      Type.String({
        description: 'A MongoDB query as Extended JSON text. The server applies it.',
        minLength: 2,
        maxLength: 65_536,
      }),
    ),
    watch: optional(
      Type.Boolean({ description: "For a stream's source: reads the documents, and then follows their changes." }),
    ),
  },
  { description: 'A MongoDB collection.' },
);

export const Index = Type.Object(
  {
    columns: ColumnNames('The fields of the index, in order. A dot leads into a nested document.'),
    descending: optional(ColumnNames('Those of the columns that are sorted downwards.')),
    unique: optional(Type.Boolean({ description: "A row that repeats another's values is then a dead letter." })),
    expireAfter: optional(FixedDuration('The server deletes a document this long after the time in the one column.')),
  },
  { description: 'An index, which is created if it is missing.' },
);

export const MongoSink = Type.Object(
  {
    ...collectionFields,
    indexes: optional(Type.Array(Index, { description: 'Indexes beside the unique one on the key.', maxItems: 32 })),
    objectIds: optional(ColumnNames('Text columns to write as ObjectIds. A dot leads into a struct.')),
  },
  { description: 'A MongoDB collection.' },
);

export type MongoInput = Static<typeof MongoInput>;
export type MongoSink = Static<typeof MongoSink>;
