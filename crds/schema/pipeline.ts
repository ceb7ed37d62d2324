import Type, { type Static } from 'typebox';
import { CassandraInput, CassandraSink } from './cassandra.ts';
import { ColumnNames, Duration, Name, optional } from './fields.ts';
import { MongoInput, MongoSink } from './mongodb.ts';
import { FileLocation, FileSource, Format, InputFormat, KafkaCluster, KafkaSink, KafkaTopic } from './places.ts';
import { Step } from './steps.ts';
import { StreamTuning } from './tuning.ts';

export const EventTime = Type.Object(
  {
    column: optional(
      Type.String({
        description: 'The timestamp column. Without it, or where it is null, a row takes the time of its arrival.',
        maxLength: 255,
      }),
    ),
    lateness: optional(Duration('How far a row may trail the newest one in its partition. The default is 0s.')),
    maxAhead: optional(Duration('How far a row may be dated after its Kafka timestamp. The default is 1d.')),
    idleAfter: optional(
      Type.String({
        description:
          'How long a drained partition holds windows open: a duration, $name or "never". The default is 30s.',
        pattern: '^(never|([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$',
        expects: 'a duration such as 30s or 10m, $name for a parameter, or "never"',
        maxLength: 64,
      }),
    ),
  },
  { description: 'Where the time of a row comes from, and how long windows wait for it.' },
);

const inputFields = {
  kafka: optional(KafkaTopic),
  mongodb: optional(MongoInput),
  cassandra: optional(CassandraInput),
  file: optional(FileLocation),
  format: optional(InputFormat),
  columns: optional(
    Type.String({
      description: 'A SQL column list, with "not null" and "check". Files and databases can do without it.',
      minLength: 1,
      maxLength: 16384,
    }),
  ),
  fromRecord: optional(
    Type.Record(
      Type.String(),
      Type.String({
        pattern: '^(key|timestamp|partition|offset|headers|header:.+)$',
        expects: 'key, timestamp, partition, offset, headers or header:NAME',
        maxLength: 262,
      }),
      {
        description:
          'For a column, the part of a Kafka record that fills it in place of the value: key, timestamp, partition, offset, headers or header:NAME. A file holds it like any other column.',
        maxProperties: 32,
      },
    ),
  ),
  aliases: optional(
    Type.Record(Type.String(), Type.Array(Type.String({ maxLength: 255 }), { maxItems: 16 }), {
      description: 'For a column, the other names under which the input may hold it.',
      maxProperties: 256,
    }),
  ),
  required: optional(
    ColumnNames('Declared columns that a file, table or collection must have, though a row may lack a value.'),
  ),
  optional: optional(Type.Boolean({ description: 'Whether an absent input counts as empty. It needs columns.' })),
  maxRejected: optional(
    Type.Number({
      description:
        'The share of a file, or of the last 1,000 records of a partition, that may be rejected before the job stops. The default is 0.5.',
      minimum: 0,
      maximum: 1,
    }),
  ),
};

export const Source = Type.Object({
  name: Name('The name by which steps read this source.'),
  ...inputFields,
  file: optional(FileSource),
  eventTime: optional(EventTime),
  startFrom: optional(
    Type.String({
      description:
        'Where a job that has no position yet begins in a topic or among watched files: earliest (the default), latest, a time such as 2026-01-01T00:00:00Z, or $name.',
      pattern:
        '^(earliest|latest|[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2})?)?|\\$[A-Za-z_][A-Za-z0-9_]*)$',
      expects: 'earliest, latest, a time such as 2026-01-01T00:00:00Z, or $name for a parameter',
      maxLength: 64,
    }),
  ),
  onExpired: optional(
    Type.Enum(['stall', 'earliest', 'latest'], {
      description:
        'What to do when records that the job has not read are gone from the topic: stall (the default), or go on from the earliest or the latest.',
    }),
  ),
});

export const Table = Type.Object({
  name: Name('The name by which steps read this table.'),
  ...inputFields,
  refresh: optional(
    Duration('How often a running stream loads the table again, if it has changed. The default is never.'),
  ),
  lookup: optional(
    Type.Enum(['loaded', 'live'], {
      description:
        "loaded, the default, keeps the whole table in each worker. live asks a database for the rows with each batch's keys.",
    }),
  ),
});

/** kubectl reads a bare n or y as a boolean, and both are likely names of columns. */
const SinkColumn = Type.Unsafe<string | boolean>({ type: ['string', 'boolean'], minLength: 1, maxLength: 255 });

export const Sink = Type.Object({
  name: optional(Name('A name for messages, and the output of a packaged pipeline that this sink takes.')),
  from: optional(Name('The step to write. The default is the last one.')),
  columns: optional(
    Type.Array(SinkColumn, {
      description: 'The columns to write, in order. The default is all of them.',
      minItems: 1,
      maxItems: 1024,
    }),
  ),
  key: optional(
    Type.Array(SinkColumn, {
      description:
        "For a database, the columns by which a row replaces an earlier one. For Kafka, those of a record's key, which picks its partition: one gives its text, and several a JSON object.",
      minItems: 1,
      maxItems: 16,
    }),
  ),
  kafka: optional(KafkaSink),
  mongodb: optional(MongoSink),
  cassandra: optional(CassandraSink),
  file: optional(FileLocation),
  format: optional(Format),
  atLeastOnce: optional(
    Type.Boolean({ description: "Accepts repeats after a crash. A Kafka sink outside the job's home needs it." }),
  ),
});

export const Params = Type.Record(
  Type.String(),
  Type.Unsafe<string | number | boolean>({ type: ['string', 'number', 'boolean'] }),
  { description: 'Values for $name in SQL, durations and paths: text, numbers or booleans.', maxProperties: 128 },
);

export const State = Type.Object(
  {
    kafka: optional(KafkaCluster),
    onChange: optional(
      Type.Enum(['stall', 'replay', 'fresh'], {
        description:
          'What to do when a change makes the state wrong: stall (the default); replay, which reads the sources again from their start; or fresh, which drops the state and reads on.',
      }),
    ),
    tasks: optional(
      Type.Integer({
        description:
          'The number of tasks that share the keys of a step, fixed for the life of the state. The default is 8.',
        minimum: 1,
        maximum: 256,
      }),
    ),
  },
  {
    description:
      "The job's home: the Kafka cluster that holds its state. The default is that of the first Kafka source.",
  },
);

/** What a job computes, as StreamJobs, BatchJobs and packaged pipelines all say it. */
export const pipelineFields = {
  pipeline: optional(
    Type.String({
      description: 'A pipeline packaged in the image, such as imdb/top3, in place of steps.',
      pattern: '^[a-z0-9][a-z0-9-]*/[a-z0-9][a-z0-9-]*$',
      expects: 'a pack and a pipeline in lower case, such as imdb/top3',
      maxLength: 127,
    }),
  ),
  params: optional(Params),
  sources: optional(Type.Array(Source, { description: 'Where rows come from.', maxItems: 32 })),
  tables: optional(Type.Array(Table, { description: 'Look-up tables, loaded whole or asked by key.', maxItems: 32 })),
  steps: optional(Type.Array(Step, { description: 'What is computed, in order.', minItems: 1, maxItems: 64 })),
  sinks: optional(Type.Array(Sink, { description: 'Where results go.', maxItems: 32 })),
};

export const streamFields = {
  id: optional(
    Type.String({
      description:
        "Names the job's consumer group, transactional ids and internal topics. The default is NAMESPACE.NAME, and local.NAME under weir run.",
      pattern: '^[A-Za-z0-9][A-Za-z0-9._-]*$',
      expects: 'an id of letters, digits, ".", "_" and "-" that starts with a letter or digit',
      maxLength: 160,
    }),
  ),
  state: optional(State),
  tuning: optional(StreamTuning),
};

export type Source = Static<typeof Source>;
export type Table = Static<typeof Table>;
export type Sink = Static<typeof Sink>;
export type Params = Static<typeof Params>;
export type State = Static<typeof State>;
