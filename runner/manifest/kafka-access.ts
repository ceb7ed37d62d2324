import { isDeepStrictEqual } from 'node:util';
import { clusterOf } from '../../crds/kafka-places.ts';
import type { KafkaCluster } from '../../crds/schema/places.ts';
import { type Input, type KafkaAccess, type Location, type Sink, sameCluster } from '../job.ts';
import type { Complain, JobSpec } from './manifest.ts';

function securityOf(cluster: KafkaCluster): Omit<KafkaCluster, 'brokers'> {
  const { brokers: _brokers, ...security } = clusterOf(cluster);
  return security;
}

/**
 * A URL takes the TLS and credentials of a place in the manifest only if that place lists every one of its brokers.
 * `replaced`, the place that the URL stands in for, is asked first.
 */
export function withManifestAccess<Place extends Location | undefined>(
  location: Place,
  replaced: Location | undefined,
  { sources = [], tables = [], sinks = [], state = {} }: JobSpec,
): Place | Location {
  if (location?.kind !== 'kafka') return location;
  const written = [state, ...sources, ...tables, ...sinks].flatMap(({ kafka }) => kafka ?? []);
  const same = [...(replaced?.kind === 'kafka' ? [replaced] : []), ...written].find(
    (place) => (place.tls || place.sasl) && location.brokers.every((broker) => place.brokers.includes(broker)),
  );
  return same ? { kind: 'kafka', brokers: location.brokers, topic: location.topic, ...securityOf(same) } : location;
}

/** One transaction spans a stream's home, so one Kafka user reads and writes there. Another's Secret would go unused. */
export function checkOneUserAtHome(home: KafkaAccess, places: readonly (Input | Sink)[], complain: Complain): void {
  for (const { location, specPath } of places) {
    if (location?.kind !== 'kafka' || !sameCluster(location, home)) continue;
    if (home.fromEnvironment || location.fromEnvironment) continue;
    if (isDeepStrictEqual(securityOf(location), securityOf(home))) continue;
    complain(
      [...specPath, 'kafka'],
      `it is on the job's home (${home.brokers.join(', ')}), where a stream connects in one way and as one user. Give it the same tls, sasl, secret and caSecret as state.kafka, or else the first Kafka source.`,
    );
  }
}
