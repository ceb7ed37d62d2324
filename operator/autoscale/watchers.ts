import { clusterOf } from '../../crds/kafka-places.ts';
import type { KafkaCluster } from '../../crds/schema/places.ts';
import { type KafkaWatcher, watchKafka } from '../../runner/connectors/kafka/admin.ts';
import type { Secrets } from '../../runner/connectors/secrets/admin.ts';
import { hostExists, NamespaceHosts } from '../stream-job/namespace-hosts.ts';
import type { Places, WatcherOf } from './survey.ts';

/** The connections of one namespace, which its jobs share. No other may use them: they are logged in with its Secrets. */
export class Watchers {
  readonly #secrets: Secrets;
  readonly #hosts: NamespaceHosts;
  readonly #watchers = new Map<string, KafkaWatcher>();

  constructor(namespace: string, secrets: Secrets) {
    this.#secrets = secrets;
    this.#hosts = new NamespaceHosts(namespace, hostExists);
  }

  use<Result>(places: Places, look: (watcherOf: WatcherOf) => Promise<Result>): Promise<Result> {
    const brokers = clustersOf(places).flatMap((cluster) => cluster.brokers);
    return this.#hosts.attempt(brokers, () => look((cluster) => this.#watcherOf(cluster)));
  }

  /** Closes the connections that none of these needs, and returns whether any are left. */
  keepFor(needs: readonly Places[]): boolean {
    const needed = new Set(needs.flatMap(clustersOf).map(keyOf));
    for (const [key, watcher] of this.#watchers) {
      if (needed.has(key)) continue;
      watcher.close();
      this.#watchers.delete(key);
    }
    return needed.size > 0;
  }

  #watcherOf(cluster: KafkaCluster): KafkaWatcher {
    const options = { clientId: 'weir-operator', secrets: this.#secrets, resolveHost: this.#hosts.resolve };
    const watcher = this.#watchers.get(keyOf(cluster)) ?? watchKafka(clusterOf(cluster), options);
    this.#watchers.set(keyOf(cluster), watcher);
    return watcher;
  }
}

function clustersOf({ home, sources }: Places): KafkaCluster[] {
  return [home, ...sources.map(({ kafka }) => kafka)];
}

function keyOf(cluster: KafkaCluster): string {
  return JSON.stringify(clusterOf(cluster));
}
