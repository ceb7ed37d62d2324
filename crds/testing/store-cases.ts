import type { Case, Row } from './cases.ts';

export function storeOf(changes: object = {}): Case['manifest'] {
  const spec = { engine: 'mongodb', storage: { size: '1Gi' }, ...changes };
  const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'ShardedStore', metadata: { name: 'store' }, spec };
  return JSON.parse(JSON.stringify(manifest));
}

const engine = 'cassandra';
const posts = { name: 'blog.posts' };
const keyed = (shardKey: object) => ({ collections: [{ ...posts, shardKey }] });
const [a, b] = [{ field: 'a' }, { field: 'b' }];
const hashed = true;
const key = 'collections.0.shardKey';
const keyspaces = (...names: string[]) => ({ engine, keyspaces: names.map((name) => ({ name })) });
const variable = { name: 'A', value: 'a' };

export const storeRows: Row[] = [
  ['plain', {}],
  ['a hashed key', { shards: 3, ...keyed({ ...a, hashed }) }],
  ['a compound key', keyed({ fields: [a, { ...b, hashed }] })],
  ['more members than shards', { replicas: 3 }],
  ['a ring', { ...keyspaces('blog', 'system_of_record'), shards: 3, replicas: 3 }],
  ['a database that only starts as a reserved one', { collections: [{ name: 'administration.systems' }] }],
  ['backups in a bucket', { backup: { schedule: '@daily', path: 's3://b/p' } }],
  ['a size in parts', { storage: { size: '0.5Gi' } }],
  ['a size of nothing', { storage: { size: '0Gi' } }, 'a size with its unit', 'storage.size'],
  ['a size in GB', { storage: { size: '1GB' } }, 'a size with its unit', 'storage.size'],
  ['a version that is a word', { version: 'latest' }, 'must be a version', 'version'],
  ['collections in a ring', { engine, collections: [posts] }, 'collections is only for', 'collections'],
  ['routers in a ring', { engine, routers: {} }, 'routers is only for', 'routers'],
  ['config servers in a ring', { engine, configServers: {} }, 'configServers is only for', 'configServers'],
  ['keyspaces in MongoDB', { keyspaces: [{ name: 'a' }] }, 'keyspaces is only for', 'keyspaces'],
  ['more copies than nodes', { engine, replicas: 2 }, 'a node for each copy', 'replicas'],
  ['a collection twice', { collections: [posts, posts] }, 'collection is listed twice', 'collections.1.name'],
  ['a system database', { collections: [{ name: 'config.x' }] }, "MongoDB's own", 'collections.0.name'],
  ['a system collection', { collections: [{ name: 'a.system.views' }] }, "MongoDB's own", 'collections.0.name'],
  ['a key of nothing', keyed({ hashed }), 'a shard key needs field', key],
  ['both forms of key', keyed({ ...a, fields: [b] }), 'either field or fields', `${key}.fields`],
  ['hashed beside fields', keyed({ fields: [a], hashed }), 'hashed belongs to one', `${key}.hashed`],
  ['a field twice', keyed({ fields: [a, a] }), 'in the shard key twice', `${key}.fields.1.field`],
  [
    'two hashed fields',
    keyed({
      fields: [
        { ...a, hashed },
        { ...b, hashed },
      ],
    }),
    'only one field',
    `${key}.fields.1.hashed`,
  ],
  [
    'an index that descends by another field',
    { collections: [{ ...posts, indexes: [{ columns: ['a'], descending: ['b'] }] }] },
    'descending names a field',
    'collections.0.indexes.0.descending.0',
  ],
  ['a keyspace twice', keyspaces('a', 'a'), 'keyspace is listed twice', 'keyspaces.1.name'],
  ['a system keyspace', keyspaces('System_Auth'), "Cassandra's own", 'keyspaces.0.name'],
  ['backups nowhere', { backup: { schedule: '@daily', path: '/b' } }, 'in a bucket or in a volume', 'backup.path'],
  [
    'a restore from both',
    { restore: { path: 's3://b', claimName: 'c' } },
    'in a bucket or in a volume',
    'restore.path',
  ],
  ['a variable twice', { env: [variable, variable] }, 'two variables', 'env.1.name'],
  [
    'a variable with two values',
    { env: [{ ...variable, valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } }] },
    'either value or valueFrom',
    'env.0.valueFrom',
  ],
];
