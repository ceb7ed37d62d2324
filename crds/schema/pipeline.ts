import Type, { type Static } from 'typebox';
import { saslMechanisms } from '../kafka-places.ts';

const optional = Type.Optional;

const Name = (description: string) =>
  Type.String({
    description,
    pattern: '^[A-Za-z_][A-Za-z0-9_-]*$',
    expects: 'a name of letters, digits, "_" and "-" that starts with a letter or "_"',
    maxLength: 63,
  });

const Duration = (description: string) =>
  Type.String({
    description: `${description} A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.`,
    pattern: '^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$',
    expects: 'a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter',
    maxLength: 64,
  });

const Broker = Type.String({
  pattern: '^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$',
  expects: 'one address as host:port, such as kafka:9092',
  maxLength: 300,
});

const Brokers = Type.Array(Broker, {
  description: 'Addresses of one or more brokers, as host:port.',
  minItems: 1,
  maxItems: 32,
});

const SecretName = (description: string) =>
  Type.String({
    description,
    pattern: '^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$',
    expects: 'the name of a Secret, in lower-case letters, digits, "." and "-"',
    maxLength: 253,
  });

export const kafkaAccessFields = {
  tls: optional(Type.Boolean({ description: "Connects with TLS, and checks the brokers' certificates and names." })),
  sasl: optional(
    Type.Object(
      { mechanism: Type.Enum([...saslMechanisms], { description: 'The SASL mechanism.' }) },
      { description: 'Logs in with the username and password in the secret.' },
    ),
  ),
  secret: optional(
    SecretName(
      "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA.",
    ),
  ),
  caSecret: optional(SecretName("A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.")),
};

export const KafkaCluster = Type.Object(
  { brokers: Brokers, ...kafkaAccessFields },
  { description: 'A Kafka cluster.' },
);

export const KafkaTopic = Type.Object(
  {
    brokers: Brokers,
    topic: Type.String({
      description: 'The name of the topic.',
      pattern: '^[A-Za-z0-9._-]+$',
      expects: 'a topic name of letters, digits, ".", "_" and "-"',
      maxLength: 249,
    }),
    ...kafkaAccessFields,
  },
  { description: 'A Kafka topic.' },
);

const KafkaSink = Type.Object(
  {
    ...KafkaTopic.properties,
    compression: optional(
      Type.Enum(['none', 'gzip', 'snappy', 'lz4'], { description: 'How records are compressed. The default is none.' }),
    ),
  },
  { description: 'A Kafka topic.' },
);

export const FileLocation = Type.Object(
  {
    path: Type.String({
      description:
        'A file, a folder or a glob, or $name for a parameter. The path of a sink may hold {window_start}, {window_end} and {span}, for one file a window.',
      minLength: 1,
      maxLength: 4096,
    }),
  },
  { description: 'Files on a disk or a mounted volume.' },
);

export const Format = Type.Object(
  {
    type: optional(Type.Enum(['csv', 'tsv', 'jsonl', 'parquet'], { description: 'The format.' })),
    header: optional(Type.Boolean({ description: 'Whether the first line of delimited text names the columns.' })),
    delimiter: optional(Type.String({ description: 'The text between two fields.', minLength: 1, maxLength: 16 })),
    quote: optional(Type.String({ description: 'The character that quotes a field. Empty for none.', maxLength: 1 })),
    nullValue: optional(Type.String({ description: 'The text that stands for null.', maxLength: 16 })),
  },
  { description: 'How rows are written down. What is left out follows from the extension or the content.' },
);

const InputFormat = Type.Object(
  {
    ...Format.properties,
    template: optional(
      Type.String({
        description:
          'One more form that a line may have, such as "{user}: {text}". Nothing in it is quoted, and the last column takes the rest.',
        pattern: '^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$',
        expects: 'two or more columns in braces with text between them, such as "{user}: {text}"',
        maxLength: 1024,
      }),
    ),
  },
  { description: 'How rows are written down. What is left out follows from the extension or the content.' },
);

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
  file: optional(FileLocation),
  format: optional(InputFormat),
  columns: optional(
    Type.String({
      description: 'A SQL column list, with "not null" and "check". Files can do without it.',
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
  eventTime: optional(EventTime),
  startFrom: optional(
    Type.String({
      description:
        'Where a job that has no position yet begins in a topic: earliest (the default), latest, a time such as 2026-01-01T00:00:00Z, or $name.',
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
});

export const Window = Type.Object({
  size: optional(Duration('The length of a window.')),
  every: optional(Duration('The time between the starts of two windows. The default is the size.')),
  gap: optional(
    Duration('In place of a size: a session for each "group by" key, which ends after this long without a row.'),
  ),
});

const ColumnNames = (description: string) =>
  Type.Array(Type.String({ minLength: 1, maxLength: 255 }), { description, minItems: 1, maxItems: 16 });

export const Call = Type.Object(
  {
    module: Type.String({
      description:
        'The TypeScript or JavaScript file that exports the function, relative to the manifest. In a pod, relative to /opt/job.',
      minLength: 1,
      maxLength: 4096,
    }),
    function: optional(
      Type.String({
        description: 'The name of the export. The default is the default export.',
        minLength: 1,
        maxLength: 255,
      }),
    ),
    from: optional(Name('What the function reads. The default is the step before, or else the first source.')),
    key: optional(
      ColumnNames("The columns by which state is kept. The function gets each key's rows in event-time order."),
    ),
    orderBy: optional(ColumnNames('The columns that order the rows of one key and time.')),
    ttl: optional(Duration("How long a key's state outlives its last row, in event time. The default is for ever.")),
    scope: optional(
      Type.Enum(['rows', 'all'], {
        description: 'In a BatchJob, all gives the whole input to one call. The default is rows.',
      }),
    ),
  },
  { description: 'Runs a function over the rows, in place of SQL.' },
);

export const Spread = Type.Object(
  {
    by: Type.String({ description: 'The column whose hash picks the task.', minLength: 1, maxLength: 255 }),
    partitioner: optional(
      Type.String({
        description: "hash (the default), balanced, which sends a busy task's excess to the least busy one, or $name.",
        pattern: '^(hash|balanced|\\$[A-Za-z_][A-Za-z0-9_]*)$',
        expects: 'hash, balanced, or $name for a parameter',
        maxLength: 64,
      }),
    ),
    threshold: optional(
      Type.Number({
        description: 'For balanced: how many times the mean load a task may carry. The default is 1.3.',
        minimum: 1,
      }),
    ),
    interval: optional(
      Type.Integer({
        description: 'For balanced: the rows between two agings of the counts. The default is 1000.',
        minimum: 1,
      }),
    ),
    decay: optional(
      Type.Number({
        description: 'For balanced: what is left of the counts at each aging. The default is 0.5.',
        minimum: 0,
        maximum: 1,
      }),
    ),
  },
  { description: 'Shuffles rows among the tasks before a step without state, for costly work on skewed input.' },
);

export const Step = Type.Object({
  name: Name('The name by which later steps and sinks read this step.'),
  sql: optional(Type.String({ description: 'One DuckDB query.', minLength: 1, maxLength: 65536 })),
  windows: optional(
    Type.Array(Window, {
      description: 'In a stream, the query runs over the rows of each of these windows.',
      minItems: 1,
      maxItems: 8,
    }),
  ),
  call: optional(Call),
  spread: optional(Spread),
});

export const Sink = Type.Object({
  name: optional(Name('A name for messages, and the output of a packaged pipeline that this sink takes.')),
  from: optional(Name('The step to write. The default is the last one.')),
  columns: optional(
    Type.Array(Type.String({ maxLength: 255 }), {
      description: 'The columns to write, in order. The default is all of them.',
      minItems: 1,
      maxItems: 1024,
    }),
  ),
  key: optional(
    ColumnNames(
      "The columns of a Kafka record's key, which picks its partition. One gives its text, and several a JSON object.",
    ),
  ),
  kafka: optional(KafkaSink),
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
  tables: optional(Type.Array(Table, { description: 'Look-up tables, loaded whole.', maxItems: 32 })),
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
};

export type KafkaCluster = Static<typeof KafkaCluster>;
export type KafkaTopic = Static<typeof KafkaTopic>;
export type KafkaSink = Static<typeof KafkaSink>;
export type Format = Static<typeof InputFormat>;
export type Source = Static<typeof Source>;
export type Table = Static<typeof Table>;
export type Step = Static<typeof Step>;
export type Sink = Static<typeof Sink>;
export type Params = Static<typeof Params>;
export type State = Static<typeof State>;
