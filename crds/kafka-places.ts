import type { State } from './schema/pipeline.ts';
import type { KafkaCluster } from './schema/places.ts';
import { connectionSecretOf } from './store-names.ts';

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

type Access = Pick<KafkaCluster, 'secret' | 'caSecret'> & { readonly store?: string };
type Placed = Partial<Record<'kafka' | 'mongodb' | 'cassandra' | 'file', Access>>;

/** The Secrets that a job's places name, each once and in order. */
export function secretNames(spec: {
  readonly sources?: readonly Placed[];
  readonly tables?: readonly Placed[];
  readonly sinks?: readonly Placed[];
  readonly state?: State;
  readonly staging?: Access;
}): string[] {
  const { sources = [], tables = [], sinks = [], state = {}, staging } = spec;
  const placed: Placed[] = [...sources, ...tables, ...sinks, state, { file: staging }];
  const names = placed
    .flatMap(({ kafka, mongodb, cassandra, file }) => [kafka, mongodb, cassandra, file])
    .flatMap((place) => [place?.secret, place?.caSecret, place?.store && connectionSecretOf(place.store)]);
  return [...new Set(names.filter((name) => name !== undefined))].sort();
}
