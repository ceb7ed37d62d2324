import Type, { type Static } from 'typebox';
import { saslMechanisms } from '../kafka-places.ts';
import { Duration, optional } from './fields.ts';

export const Address = (example: string) =>
  Type.String({
    pattern: '^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$',
    expects: `one address as host:port, such as ${example}`,
    maxLength: 300,
  });

const Brokers = Type.Array(Address('kafka:9092'), {
  description: 'Addresses of one or more brokers, as host:port.',
  minItems: 1,
  maxItems: 32,
});

export const SecretName = (description: string) =>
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

export const databaseAccessFields = {
  store: optional(
    Type.String({
      description: "A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.",
      pattern: '^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$',
      expects: 'the name of a ShardedStore, in lower-case letters, digits, "." and "-"',
      maxLength: 242,
    }),
  ),
  tls: optional(Type.Boolean({ description: "Connects with TLS, and checks the servers' certificates and names." })),
  secret: optional(
    SecretName(
      "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA.",
    ),
  ),
  caSecret: optional(SecretName("A Secret whose ca.crt signed the servers' certificates, in place of that in secret.")),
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

export const KafkaSink = Type.Object(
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
        'A file, a folder or a glob, on a disk or as s3://bucket/key, or $name for a parameter. The path of a sink may hold {window_start}, {window_end} and {span}, for one file a window.',
      minLength: 1,
      maxLength: 4096,
    }),
    endpoint: optional(
      Type.String({
        description: 'For s3://, a server other than Amazon S3. The default is AWS_ENDPOINT_URL.',
        pattern: '^https?://[^/@?# ]+(/[^?# ]*)?$',
        expects: 'a URL without a login, such as http://minio:9000 or https://storage.googleapis.com',
        maxLength: 300,
      }),
    ),
    region: optional(
      Type.String({
        description: "For s3://, the bucket's region. The default is AWS_REGION, or else us-east-1.",
        pattern: '^[A-Za-z0-9-]+$',
        expects: 'a region such as eu-west-1',
        maxLength: 63,
      }),
    ),
    secret: optional(
      SecretName(
        "For s3://, a Secret in the job's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and optionally AWS_SESSION_TOKEN. The default is the AWS SDK's usual credentials.",
      ),
    ),
  },
  { description: 'Files on a disk or a mounted volume, or objects in S3.' },
);

export const FileSource = Type.Object(
  {
    ...FileLocation.properties,
    watch: optional(Type.Boolean({ description: 'In a StreamJob, goes on to read each new file, once.' })),
    settle: optional(
      Duration('How long a watched file on a disk must stay unchanged before it is read. The default is 5s.'),
    ),
  },
  { description: 'Files on a disk or a mounted volume, or objects in S3.' },
);

export const Format = Type.Object(
  {
    type: optional(Type.Enum(['csv', 'tsv', 'jsonl', 'parquet'], { description: 'The format.' })),
    header: optional(Type.Boolean({ description: 'Whether the first line of delimited text names the columns.' })),
    delimiter: optional(Type.String({ description: 'The text between two fields.', minLength: 1, maxLength: 16 })),
    quote: optional(Type.String({ description: 'The character that quotes a field. Empty for none.', maxLength: 1 })),
    nullValue: optional(Type.String({ description: 'The text that stands for null.', maxLength: 16 })),
    escapeFormulas: optional(
      Type.Boolean({
        description:
          'Whether text that a spreadsheet would compute has an apostrophe before it. The default is true for CSV files.',
      }),
    ),
  },
  { description: 'How rows are written down. What is left out follows from the extension or the content.' },
);

export const InputFormat = Type.Object(
  {
    ...Format.properties,
    encoding: optional(
      Type.String({
        description: 'The encoding of a file without a byte-order mark, such as windows-1252 or macintosh.',
        pattern: '^[A-Za-z0-9_-]+$',
        expects: 'the name of an encoding, such as windows-1252',
        maxLength: 32,
      }),
    ),
    decimal: optional(Type.Enum(['.', ','], { description: 'The decimal mark. The other one parts thousands.' })),
    dateOrder: optional(
      Type.Enum(['dmy', 'mdy', 'ymd'], {
        description: 'The order of day, month and year in a date such as 03/04/2026.',
      }),
    ),
    sheet: optional(
      Type.String({ description: 'The name of the sheet to read in an .xlsx workbook.', minLength: 1, maxLength: 255 }),
    ),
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

export type KafkaCluster = Static<typeof KafkaCluster>;
export type KafkaTopic = Static<typeof KafkaTopic>;
export type KafkaSink = Static<typeof KafkaSink>;
export type FileLocation = Static<typeof FileLocation>;
export type Format = Static<typeof InputFormat>;
