import Type, { type Static } from 'typebox';
import { saslMechanisms } from '../kafka-places.ts';
import { optional } from './fields.ts';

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

export const InputFormat = Type.Object(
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

export type KafkaCluster = Static<typeof KafkaCluster>;
export type KafkaTopic = Static<typeof KafkaTopic>;
export type KafkaSink = Static<typeof KafkaSink>;
export type Format = Static<typeof InputFormat>;
