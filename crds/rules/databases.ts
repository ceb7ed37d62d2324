import type { MongoInput } from '../schema/mongodb.ts';
import { atLeastOne, atMostOne, celCount, oneOf, present, type Rule, when } from './rule.ts';

const lists = ['sources', 'tables', 'sinks'];
const engines = ['mongodb', 'cassandra'];

function accessRules(list: string, engine: string): Rule[] {
  const at = `spec.${list}[].${engine}`;
  const settings = ['tls', 'secret', 'caSecret', engine === 'mongodb' ? 'authSource' : 'dataCenter'];
  return [
    atLeastOne(at, ['servers', 'store'], 'a database needs servers, or the name of a ShardedStore in store'),
    atMostOne(at, ['servers', 'store'], 'a database has either servers or a store: remove one of them'),
    {
      at,
      message: `a store brings its own login and settings: remove ${oneOf(settings)}`,
      cel: `!has(self.store) || ${celCount(settings)} == 0`,
      broken: (place: MongoInput) => (place.store ? present(place, settings).map((field) => [field]) : []),
    },
    {
      at,
      message: 'a caSecret is for TLS: add "tls: true"',
      cel: 'has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)',
      broken: ({ store, tls, caSecret }: MongoInput) => when(Boolean(!store && caSecret && !tls), 'caSecret'),
    },
  ];
}

function notBesideDatabase(list: string, field: string, why: string): Rule {
  return {
    at: `spec.${list}[]`,
    message: `${why}: remove ${field}`,
    cel: `!has(self.${field}) || ${celCount(engines)} == 0`,
    broken: (entry: object) => when(field in entry && present(entry, engines).length > 0, field),
  };
}

function notWatched(list: string, message: string): Rule {
  return {
    at: `spec.${list}[].mongodb`,
    message,
    cel: '!has(self.watch) || !self.watch',
    broken: ({ watch }: MongoInput) => when(watch === true, 'watch'),
  };
}

export const databaseRules: Rule[] = [
  ...lists.flatMap((list) => engines.flatMap((engine) => accessRules(list, engine))),
  ...lists.map((list) => notBesideDatabase(list, 'format', 'a database holds typed values, and no text to be split')),
  ...['sources', 'tables'].map((list) =>
    notBesideDatabase(list, 'fromRecord', 'only a Kafka record has a key and headers'),
  ),
  notWatched('tables', 'only a source can be watched: to keep a table up to date, give it refresh in place of watch'),
  {
    ...notWatched('sources', 'a BatchJob reads each input once: remove watch, or make this a StreamJob'),
    kind: 'BatchJob',
  },
];
