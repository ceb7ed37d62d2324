import type { ShardedStore } from '../schema/sharded-store.ts';
import { atLeastOne, atMostOne, type Rule, uniqueKeys, when } from './rule.ts';

type Spec = ShardedStore['spec'];
type KeyFields = { field: string; hashed?: boolean }[];
type Index = { columns: string[]; descending?: string[] };

const systemDatabases = ['admin', 'config', 'local'];
const systemKeyspace = '^system(_(auth|schema|distributed|traces|views|virtual_schema))?$';
const shardKey = 'spec.collections[].shardKey';

function onlyFor(engine: Spec['engine'], field: keyof Spec, advice = 'remove it'): Rule {
  return {
    at: 'spec',
    message: `${field} is only for the engine ${engine}: ${advice}`,
    cel: `!has(self.${field}) || self.engine == '${engine}'`,
    broken: (spec: Spec) => when(field in spec && spec.engine !== engine, field),
  };
}

function backupPlaceRule(at: string): Rule {
  return {
    at,
    message: 'backups are kept in a bucket or in a volume: give either a path that starts with s3:// or a claimName',
    cel: "self.path.startsWith('s3://') != has(self.claimName)",
    broken: (place: { path: string }) => when(place.path.startsWith('s3://') === 'claimName' in place, 'path'),
  };
}

const collectionRules: Rule[] = [
  uniqueKeys('spec.collections', 'name', 'a collection is listed twice: remove one'),
  {
    at: 'spec.collections[].name',
    message: "the databases admin, config and local, and collections named system.*, are MongoDB's own: choose another",
    cel: `!self.matches(r'^((${systemDatabases.join('|')})|[^.]+[.]system)[.]')`,
    broken: (name: string) => when(new RegExp(`^((${systemDatabases.join('|')})|[^.]+[.]system)[.]`).test(name)),
  },
  atLeastOne(shardKey, ['field', 'fields'], 'a shard key needs field, or fields for a compound key'),
  atMostOne(shardKey, ['field', 'fields'], 'a shard key has either field or fields: remove one of them'),
  atMostOne(shardKey, ['fields', 'hashed'], 'in a compound key, hashed belongs to one of the fields: move it there'),
  uniqueKeys(`${shardKey}.fields`, 'field', 'a field is in the shard key twice: remove one'),
  {
    at: `${shardKey}.fields`,
    message: 'only one field of a shard key can be hashed',
    cel: 'self.filter(f, has(f.hashed) && f.hashed).size() <= 1',
    broken: (fields: KeyFields) =>
      fields.flatMap(({ hashed }, index) => when(hashed === true, index, 'hashed')).slice(1, 2),
  },
  {
    at: 'spec.collections[].indexes[]',
    message: "descending names a field that is not among the index's columns: add it there",
    cel: '!has(self.descending) || self.descending.all(d, d in self.columns)',
    broken: ({ columns, descending = [] }: Index) =>
      descending.flatMap((name, index) => when(!columns.includes(name), 'descending', index)),
  },
];

export const storeRules: Rule[] = [
  onlyFor('mongodb', 'collections', 'Cassandra has keyspaces'),
  onlyFor('mongodb', 'routers'),
  onlyFor('mongodb', 'configServers'),
  onlyFor('cassandra', 'keyspaces', 'MongoDB has collections'),
  {
    at: 'spec',
    message: 'a ring needs a node for each copy of a row: keep shards at or above replicas, or lower replicas too',
    cel: "self.engine != 'cassandra' || self.shards >= self.replicas",
    broken: ({ engine, shards = 1, replicas = 1 }: Spec) =>
      when(engine === 'cassandra' && shards < replicas, 'replicas'),
  },
  ...collectionRules,
  uniqueKeys('spec.keyspaces', 'name', 'a keyspace is listed twice: remove one'),
  {
    at: 'spec.keyspaces[].name',
    message: "this keyspace is Cassandra's own: choose another name",
    cel: `!self.lowerAscii().matches('${systemKeyspace}')`,
    broken: (name: string) => when(new RegExp(systemKeyspace, 'i').test(name)),
  },
  backupPlaceRule('spec.backup'),
  backupPlaceRule('spec.restore'),
  uniqueKeys('spec.env', 'name', 'two variables have the same name: remove one'),
  atMostOne('spec.env[]', ['value', 'valueFrom'], 'a variable has either value or valueFrom: remove one of them'),
];
