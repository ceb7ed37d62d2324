import type { JobKind, ResourceKind } from '../api.ts';
import { storeOf, storeRows } from './store-cases.ts';

/** Manifests that the offline checks and the API server must judge alike. */
export interface Case {
  name: string;
  manifest: { apiVersion: string; kind: ResourceKind; metadata: { name: string }; spec: object };
  /** For a wrong one: words of the one refusal, and the place that the offline check points to. */
  refusal?: string;
  path?: string;
}

const kafka = { brokers: ['kafka:9092'], topic: 'votes' };
const sasl = { mechanism: 'SCRAM-SHA-512' };
const sinkWith = (fields: object) => ({ sinks: [{ kafka: { ...kafka, ...fields } }] });
const file = { path: '/data/x.csv' };
const posts = { store: 'blog', collection: 'blog.posts' };
const counts = { store: 'blog', table: 'blog.counts' };
const step = { name: 'best', sql: 'select 1' };
const call = { module: 'f.ts' };
const spread = { by: 'k' };
const calling = (fields: object, more: object = {}) => ({
  steps: [{ name: 'f', call: { ...call, ...fields }, ...more }],
});
const windowed = (...windows: object[]) => ({ steps: [{ ...step, windows }] });
const volumes = [{ name: 'data', emptyDir: {} }];
const mount = { name: 'data', mountPath: '/data' };
const variable = { name: 'A', value: 'a' };

export function manifestOf(kind: JobKind, changes: object = {}): Case['manifest'] {
  const spec = { sources: [{ name: 'votes', kafka }], steps: [step], sinks: [{ kafka }], ...changes };
  return JSON.parse(JSON.stringify({ apiVersion: 'weir.dev/v1alpha1', kind, metadata: { name: 'job' }, spec }));
}

export type Row = [name: string, changes: object, refusal?: string, path?: string];

const both: Row[] = [
  ['plain', {}],
  ['packaged', { steps: undefined, sources: undefined, pipeline: 'imdb/top3' }],
  ['parameters of each type', { params: { a: 'x', b: 1.5, c: true } }],
  ['an optional table with no place', { tables: [{ name: 't', optional: true }] }],
  ['two sinks without names', { sinks: [{ kafka }, { file }] }],
  ['an IPv6 broker', { sinks: [{ kafka: { ...kafka, brokers: ['[::1]:9092'] } }] }],
  ['quantities as numbers', { resources: { requests: { cpu: 0.5, memory: '1Gi' }, limits: { cpu: 2 } } }],
  [
    'mounts',
    {
      volumes,
      volumeMounts: [mount, { ...mount, mountPath: '/etc/weird' }],
      initContainers: [{ name: 'i', volumeMounts: [mount] }],
    },
  ],
  ['TLS with public CAs', sinkWith({ tls: true })],
  ['TLS and SASL', sinkWith({ tls: true, sasl, secret: 'user', caSecret: 'cluster.ca' })],
  ['a keyed, compressed sink', { sinks: [{ kafka: { ...kafka, compression: 'lz4' }, key: ['a'] }] }],
  ['parts of a record', { sources: [{ name: 'votes', kafka, fromRecord: { a: 'key', b: 'header:trace id' } }] }],
  ['SASL without a secret', sinkWith({ sasl }), 'sasl needs a secret', 'sinks.0.kafka.sasl'],
  ['a secret without a use', sinkWith({ secret: 'user', tls: false }), 'would not be used', 'sinks.0.kafka.secret'],
  ['a CA without TLS', sinkWith({ caSecret: 'ca' }), 'caSecret is for TLS', 'sinks.0.kafka.caSecret'],
  ['stores', { sinks: [{ mongodb: posts, key: ['author', 'n'] }, { cassandra: counts }] }],
  ['a column n as kubectl reads it', { sinks: [{ mongodb: posts, key: ['author', false], columns: [false] }] }],
  [
    'a store and servers',
    { sinks: [{ mongodb: { ...posts, servers: ['m:1'] } }] },
    'either servers or a store',
    'sinks.0.mongodb.store',
  ],
  [
    'no store and no servers',
    { tables: [{ name: 't', cassandra: { table: 'a.b' } }] },
    'needs servers',
    'tables.0.cassandra',
  ],
  [
    'a store and a secret',
    { sources: [{ name: 'votes', mongodb: { ...posts, secret: 'user' } }] },
    'brings its own',
    'sources.0.mongodb.secret',
  ],
  [
    'a store and a data centre',
    { sinks: [{ cassandra: { ...counts, dataCenter: 'east' } }] },
    'brings its own',
    'sinks.0.cassandra.dataCenter',
  ],
  [
    'a store in another namespace',
    { sinks: [{ mongodb: { ...posts, store: 'team/blog' } }] },
    'the name of a ShardedStore',
    'sinks.0.mongodb.store',
  ],
  [
    'a database CA without TLS',
    { sinks: [{ cassandra: { servers: ['c:1'], table: 'a.b', caSecret: 'ca' } }] },
    'caSecret is for TLS',
    'sinks.0.cassandra.caSecret',
  ],
  [
    'a database with a format',
    { sinks: [{ mongodb: posts, format: { type: 'csv' } }] },
    'remove format',
    'sinks.0.format',
  ],
  [
    'a database with parts of a record',
    { sources: [{ name: 'votes', cassandra: counts, fromRecord: { a: 'key' } }] },
    'remove fromRecord',
    'sources.0.fromRecord',
  ],
  [
    'a watched table',
    { tables: [{ name: 't', mongodb: { ...posts, watch: true } }] },
    'only a source can be watched',
    'tables.0.mongodb.watch',
  ],
  ['steps and pipeline', { pipeline: 'imdb/top3' }, 'either steps or', 'pipeline'],
  ['neither steps nor pipeline', { steps: undefined }, 'needs steps', ''],
  ['a source with two places', { sources: [{ name: 'votes', kafka, file }] }, 'source has one place', 'sources.0.file'],
  ['a source with no place', { sources: [{ name: 'votes', optional: false }] }, 'source needs a place', 'sources.0'],
  ['a table with two places', { tables: [{ name: 't', kafka, file }] }, 'table has one place', 'tables.0.file'],
  ['a table with no place', { tables: [{ name: 't' }] }, 'table needs a place', 'tables.0'],
  ['a sink with two places', { sinks: [{ kafka, file }] }, 'sink has one place', 'sinks.0.file'],
  ['a sink with no place', { sinks: [{ name: 'out' }] }, 'sink needs a place', 'sinks.0'],
  [
    'sources that differ in case',
    {
      sources: [
        { name: 'a', kafka },
        { name: 'A', file },
      ],
    },
    'two sources',
    'sources.1.name',
  ],
  [
    'two tables of one name',
    {
      tables: [
        { name: 't', file },
        { name: 't', file },
      ],
    },
    'two tables',
    'tables.1.name',
  ],
  ['a keyed call', calling({ function: 'f', key: ['k'], orderBy: ['id'] })],
  ['a step that does nothing', { steps: [{ name: 'idle' }] }, 'needs sql, or a call', 'steps.0'],
  ['sql and a call', { steps: [{ ...step, call }] }, 'either sql or a call', 'steps.0.call'],
  ['a spread keyed call', calling({ key: ['k'] }, { spread }), 'remove spread', 'steps.0.spread'],
  ['an order without a key', calling({ orderBy: ['id'] }), 'add a key', 'steps.0.call'],
  ['two steps of one name', { steps: [step, step] }, 'two steps', 'steps.1.name'],
  [
    'two sinks of one name',
    { sinks: [{ name: 'o', file }, { kafka }, { name: 'o', kafka }] },
    'two sinks',
    'sinks.2.name',
  ],
  [
    'a table named as a source',
    { tables: [{ name: 'Votes', file }] },
    'table has the name of a source',
    'tables.0.name',
  ],
  [
    'a step named as a source',
    { steps: [{ ...step, name: 'votes' }] },
    'step has the name of a source',
    'steps.0.name',
  ],
  ['a step named as a table', { tables: [{ name: 'best', file }] }, 'step has the name of a table', 'steps.0.name'],
  ['a name with a space', { steps: [{ ...step, name: 'a b' }] }, 'must be a name of letters', 'steps.0.name'],
  [
    'a broker without a port',
    { sinks: [{ kafka: { ...kafka, brokers: ['kafka'] } }] },
    'as host:port',
    'sinks.0.kafka.brokers.0',
  ],
  [
    'a variable with two values',
    { env: [{ ...variable, valueFrom: { fieldRef: {} } }] },
    'value or valueFrom',
    'env.0.valueFrom',
  ],
  ['a repeated variable', { env: [variable, variable] }, 'two variables', 'env.1.name'],
  ['a repeated volume', { volumes: [...volumes, ...volumes] }, 'two volumes have', 'volumes.1.name'],
  ['a repeated mount path', { volumes, volumeMounts: [mount, mount] }, 'at the same path', 'volumeMounts.1.mountPath'],
  ['a volume of two kinds', { volumes: [{ name: 'v', emptyDir: {}, csi: {} }] }, 'of one kind', 'volumes.0.csi'],
  ['a volume of no kind', { volumes: [{ name: 'v' }] }, 'needs a kind', 'volumes.0'],
  ['a reserved volume name', { volumes: [{ name: 'weir-scratch', emptyDir: {} }] }, 'taken by Weir', 'volumes.0.name'],
  [
    'a mount on the manifest',
    { volumes, volumeMounts: [{ ...mount, mountPath: '/etc/weir' }] },
    'holds the job',
    'volumeMounts.0.mountPath',
  ],
  ['a mount of nothing', { volumeMounts: [mount] }, 'a volume mount names no', 'volumeMounts.0.name'],
  [
    'an init mount of nothing',
    { initContainers: [{ name: 'i', volumeMounts: [mount] }] },
    "container's volume mount",
    'initContainers.0.volumeMounts.0.name',
  ],
  [
    'a repeated init container',
    { initContainers: [{ name: 'i' }, { name: 'i' }] },
    'two init',
    'initContainers.1.name',
  ],
  [
    'an init container named worker',
    { initContainers: [{ name: 'worker' }] },
    '"worker" is taken',
    'initContainers.0.name',
  ],
];

const watched = { sources: [{ name: 'votes', mongodb: { ...posts, watch: true } }] };

const stream: Row[] = [
  ['a watched collection', watched],
  ['sessions', windowed({ gap: '30m' })],
  ['a call with windows', calling({}, { windows: [{ size: '1m' }] }), 'a call has no windows', 'steps.0.windows'],
  [
    'spread windows',
    { steps: [{ ...step, windows: [{ size: '1m' }], spread }] },
    'shuffled by its keys',
    'steps.0.spread',
  ],
  ['a window of no length', windowed({ every: '1m' }), 'needs a size', 'steps.0.windows.0'],
  ['a size and a gap', windowed({ size: '1m', gap: '1m' }), 'either a size or a gap', 'steps.0.windows.0.gap'],
  ['hopping sessions', windowed({ gap: '1m', every: '1m' }), 'remove every', 'steps.0.windows.0.every'],
  ['sessions and windows', windowed({ gap: '1m' }, { size: '1m' }), 'shares its step', 'steps.0.windows'],
  ['all rows of a stream', calling({ scope: 'all' }), 'has no end', 'steps.0.call.scope'],
  ['windows', { steps: [{ ...step, windows: [{ size: '1h30m', every: '$every' }] }] }],
  ['a stream on Spark', { steps: [{ ...step, sparkSql: 'select 1' }] }, 'no streams', 'steps.0.sparkSql'],
  ['no workers', { workers: { replicas: 0 } }],
  ['a range of workers', { workers: { min: 0, max: 8 } }],
  ['min equal to max', { workers: { min: 2, max: 2 } }],
  ['no source', { sources: [] }, 'at least one source', ''],
  [
    'a duration in words',
    { steps: [{ ...step, windows: [{ size: '10 minutes' }] }] },
    'must be a duration',
    'steps.0.windows.0.size',
  ],
  ['replicas and min', { workers: { replicas: 1, min: 1 } }, 'not both', 'workers.replicas'],
  ['a pace for a range', { workers: { max: 4, catchUpWithin: '30s', scaleDownAfter: '1h', scaleToZeroAfter: '1d' } }],
  [
    'a pace for a fixed size',
    { workers: { replicas: 2, scaleDownAfter: '1h' } },
    'scales by itself',
    'workers.scaleDownAfter',
  ],
  ['min alone', { workers: { min: 1 } }, 'needs workers.max', 'workers.min'],
  ['min above max', { workers: { min: 3, max: 2 } }, 'cannot be greater', 'workers.min'],
];

const batch: Row[] = [
  ['a watched collection', watched, 'reads each input once', 'sources.0.mongodb.watch'],
  ['all rows for each key', calling({ scope: 'all', key: ['k'] }), 'one call for all keys', 'steps.0.call.scope'],
  ['a time to live', calling({ key: ['k'], ttl: '1d' }), 'no event time', 'steps.0.call.ttl'],
  ['no source', { sources: undefined }],
  ['a schedule', { schedule: '30 2 * * *', timeZone: 'Europe/Berlin', overlap: 'skip', startingDeadline: '1h' }],
  ['limits', { retries: 0, deadline: '1h30m', ttlAfterFinished: '0s', history: { completed: 0 }, suspend: true }],
  ['a predecessor with a long name', { after: [`a.${'b'.repeat(251)}`] }],
  ['a predecessor in another namespace', { after: ['team/load'] }, 'must be a name', 'after.0'],
  ['a deadline in words', { deadline: '1 hour' }, 'must be a duration', 'deadline'],
  ['one worker', { workers: 1 }],
  ['several workers', { workers: 256 }],
  ['Spark', { engine: 'spark', steps: [{ ...step, sparkSql: 'select 1' }], spark: { conf: { 'spark.a': '1' } } }],
  [
    'a master for Spark',
    { spark: { conf: { 'spark.master': 'yarn' } } },
    'sets these itself',
    'spark.conf.spark.master',
  ],
  ['a call on Spark', calling({}, { sparkSql: 'select 1' }), 'does not run on Spark', 'steps.0.sparkSql'],
  ['a claim for staging', { staging: { size: '1Gi', storageClassName: 'nfs', accessMode: 'ReadWriteMany' } }],
  ['a bucket for staging', { staging: { path: 's3://b/staging', endpoint: 'http://minio:9000', secret: 's3' } }],
  ['a path and a claim for staging', { staging: { path: '/data', size: '1Gi' } }, 'either a path or', 'staging.path'],
  ['a Secret for a staging folder', { staging: { path: '/data', secret: 's3' } }, 'are for a bucket', 'staging'],
  ['windows', { steps: [{ ...step, windows: [{ size: '1m' }] }] }, 'has no windows', 'steps.0.windows'],
];

const casesOf = (kind: ResourceKind, rows: Row[]): Case[] =>
  rows.map(([name, changes, refusal, path]) => ({
    name: `${kind}: ${name}`,
    manifest: kind === 'ShardedStore' ? storeOf(changes) : manifestOf(kind, changes),
    refusal,
    path,
  }));

export const cases: Case[] = [
  ...casesOf('StreamJob', [...both, ...stream]),
  ...casesOf('BatchJob', [...both, ...batch]),
  ...casesOf('ShardedStore', storeRows),
];
