import type { Sink, Source, State } from './schema/pipeline.ts';
import type { KafkaCluster } from './schema/places.ts';

export const saslMechanisms = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;
export type SaslMechanism = (typeof saslMechanisms)[number];

/** What a place says of its cluster, without what it says of its topic. */
export function clusterOf({ brokers, tls, sasl, secret, caSecret }: KafkaCluster): KafkaCluster {
  return {
    brokers,
    ...(tls && { tls }),
    ...(sasl && { sasl }),
    ...(secret && { secret }),
    ...(caSecret && { caSecret }),
  };
}

type Placed = Pick<Source | Sink, 'kafka'>;

/** The Secrets that a job's places name, each once and in order. */
export function secretNames(spec: {
  readonly sources?: readonly Placed[];
  readonly tables?: readonly Placed[];
  readonly sinks?: readonly Placed[];
  readonly state?: State;
}): string[] {
  const { sources = [], tables = [], sinks = [], state = {} } = spec;
  const names = [...sources, ...tables, ...sinks, state].flatMap(({ kafka }) => [kafka?.secret, kafka?.caSecret]);
  return [...new Set(names.filter((name) => name !== undefined))].sort();
}
