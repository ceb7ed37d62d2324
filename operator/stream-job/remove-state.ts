import type { Home } from '../../crds/schema/stream-job.ts';
import { removeJobState } from '../../runner/connectors/kafka/admin.ts';
import type { Secrets } from '../../runner/connectors/secrets/admin.ts';
import { hostExists, NamespaceHosts } from './namespace-hosts.ts';

export function removeState(home: Home, namespace: string, secrets: Secrets): Promise<void> {
  return new NamespaceHosts(namespace, hostExists).attempt(home.brokers, (resolveHost) =>
    removeJobState(home, home.id, { timeoutMs: 10_000, resolveHost, secrets }),
  );
}
