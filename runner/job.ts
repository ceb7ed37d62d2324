import type { CassandraInput, CassandraSink } from '../crds/schema/cassandra.ts';
import type { MongoInput, MongoSink } from '../crds/schema/mongodb.ts';
import type { Params } from '../crds/schema/pipeline.ts';
import type { FileLocation as FileFields, Format, KafkaCluster, KafkaSink } from '../crds/schema/places.ts';
import type { Tuning } from '../crds/schema/tuning.ts';
import type { BalanceOptions } from './balanced-partitioner.ts';
import type { SpecPath } from './errors.ts';

/** A cluster, and how to be let in. It names Secrets, and never holds what is in them. */
export interface KafkaAccess extends KafkaCluster {
  /** For a kafka:// URL: the WEIR_KAFKA_* variables say how. */
  readonly fromEnvironment?: true;
}

export type KafkaLocation = { readonly kind: 'kafka' } & KafkaSink & KafkaAccess;

/** `fromEnvironment` is for a URL: the WEIR_MONGODB_* or WEIR_CASSANDRA_* variables then say how to be let in. */
export type MongoLocation = { readonly kind: 'mongodb'; readonly fromEnvironment?: true } & MongoInput & MongoSink;
export type CassandraLocation = { readonly kind: 'cassandra'; readonly fromEnvironment?: true } & Omit<
  CassandraInput,
  'consistency'
> &
  CassandraSink;
export type DatabaseLocation = MongoLocation | CassandraLocation;

/** Files on a disk, or objects in S3. */
export interface FileLocation extends Readonly<FileFields> {
  readonly kind: 'file';
  readonly watch?: boolean;
  /** In milliseconds. */
  readonly settle?: number;
}

export type Location =
  | KafkaLocation
  | DatabaseLocation
  | FileLocation
  /** Standard input for an input, standard output for a sink. */
  | { readonly kind: 'standard'; readonly asTable?: true };

/** A source or a table. */
export interface Input {
  readonly name: string;
  readonly specPath: SpecPath;
  /** Absent for an optional input that was given no place, and in a packaged pipeline that is only checked. */
  readonly location?: Location;
  readonly format: Format;
  readonly columns?: string;
  /** Lets a topic without `columns` show its own. That suits one query, and not a job, whose types must stay. */
  readonly guessColumns?: true;
  /** For some columns, the part of a Kafka record that fills them. */
  readonly fromRecord?: Readonly<Record<string, string>>;
  readonly aliases: Readonly<Record<string, readonly string[]>>;
  /** Columns that must be there, though they may be null. */
  readonly required?: readonly string[];
  readonly optional: boolean;
  readonly maxRejected: number;
}

/** Durations are milliseconds. */
export interface EventTime {
  readonly column?: string;
  readonly lateness: number;
  readonly maxAhead: number;
  /** Infinity for never. */
  readonly idleAfter: number;
}

export interface Table extends Input {
  /** Milliseconds between two looks at whether it has changed. */
  readonly refresh?: number;
  /** With `live`, a database is asked for each batch's keys. Any other place that stands in for it is loaded. */
  readonly lookup?: 'loaded' | 'live';
}

export interface Source extends Input {
  readonly eventTime: EventTime;
  /** Where a job with no position yet begins. A number is a Kafka timestamp. */
  readonly startFrom: 'earliest' | 'latest' | number;
  readonly onExpired: 'stall' | 'earliest' | 'latest';
}

export interface Window {
  /** The size as the user wrote it. */
  readonly span: string;
  readonly size: number;
  readonly every: number;
  /** For a session window, `size` is the gap. */
  readonly session?: true;
}

export interface Call {
  /** A full path, or the name of a module of Weir's own. */
  readonly module: string;
  readonly function: string;
  readonly from: string;
  /** Empty for a step without state. */
  readonly key: readonly string[];
  readonly orderBy: readonly string[];
  /** Infinity for none. */
  readonly ttl: number;
  readonly scope: 'rows' | 'all';
}

export interface Spread extends BalanceOptions {
  readonly by: string;
  readonly partitioner: 'hash' | 'balanced';
}

export interface Step {
  readonly name: string;
  readonly specPath: SpecPath;
  /** A step has either SQL or a call. */
  readonly sql?: string;
  /** What Spark runs in place of `sql`. */
  readonly sparkSql?: string;
  readonly call?: Call;
  readonly spread?: Spread;
  /** Empty for a step without windows. */
  readonly windows: readonly Window[];
}

export interface Sink {
  /** For messages: the sink's name, or else its place. */
  readonly label: string;
  readonly specPath: SpecPath;
  /** A step, or a source. */
  readonly from: string;
  readonly columns?: readonly string[];
  readonly key?: readonly string[];
  /** The planner chose `key`. It is empty for a result of one row. */
  readonly keyIsDefault?: true;
  /** The last of `columns`, which are there for the key alone and are no part of a record's value. */
  readonly keyOnly?: readonly string[];
  readonly location: Location;
  readonly format: Format;
  readonly atLeastOnce: boolean;
}

/** A manifest with its packaged pipeline, overrides, defaults and `$name` durations and paths all resolved. */
export interface Job {
  readonly kind: 'stream' | 'batch';
  readonly name: string;
  readonly id: string;
  /** The packaged pipeline that the steps come from. */
  readonly pipeline?: string;
  readonly params: Readonly<Params>;
  readonly sources: readonly Source[];
  readonly tables: readonly Table[];
  readonly steps: readonly Step[];
  readonly sinks: readonly Sink[];
  /** `state.kafka`, or else the first Kafka source's cluster. A stream without one runs inside one process. */
  readonly home?: KafkaAccess;
  readonly tasks: number;
  /** What to do with state that this job cannot carry on from. */
  readonly onChange: 'stall' | 'replay' | 'fresh';
  /** No plan or stored state depends on it. */
  readonly tuning?: Tuning;
  /** For a batch. With one worker and DuckDB, one process does it all, and otherwise it runs in phases. */
  readonly workers: number;
  readonly engine: Engine;
  /** Where the phases hand over their rows in a cluster, if the spec gives a path. */
  readonly staging?: FileLocation;
  readonly sparkConf?: Readonly<Record<string, string>>;
}

export type Engine = 'duckdb' | 'spark';

export function isDatabase(location: Location | undefined): location is DatabaseLocation {
  return location?.kind === 'mongodb' || location?.kind === 'cassandra';
}

export function isLive(input: Input | Table): boolean {
  return 'lookup' in input && input.lookup === 'live' && isDatabase(input.location);
}

export function isS3(path: string): boolean {
  return path.startsWith('s3://');
}

/** Whether a source goes on for ever, though it is no topic. */
export function isWatched(location: Location | undefined): boolean {
  return location !== undefined && 'watch' in location && location.watch === true;
}

/** `database.collection`, or `keyspace.table`. */
export function nameInDatabase(location: DatabaseLocation): string {
  return location.kind === 'mongodb' ? location.collection : location.table;
}

export function sameCluster(a: KafkaCluster, b: KafkaCluster): boolean {
  return a.brokers.some((broker) => b.brokers.includes(broker));
}
