import Type, { type Static } from 'typebox';
import { Address, databaseAccessFields } from './places.ts';

const collectionFields = {
  servers: Type.Array(Address('mongodb:27017'), {
    description: 'Addresses of one or more members or routers, as host:port.',
    minItems: 1,
    maxItems: 32,
  }),
  collection: Type.String({
    description: 'The database and the collection, as database.collection.',
    pattern: '^[^./ "$]+[.][^$]+$',
    expects: 'a database and a collection, such as blog.posts',
    maxLength: 255,
  }),
  ...databaseAccessFields,
};

export const MongoInput = Type.Object({ ...collectionFields }, { description: 'A MongoDB collection.' });

export const MongoSink = Type.Object({ ...collectionFields }, { description: 'A MongoDB collection.' });

export type MongoInput = Static<typeof MongoInput>;
export type MongoSink = Static<typeof MongoSink>;
