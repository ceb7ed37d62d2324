import { lookup } from 'node:dns/promises';
import type { Home } from '../../crds/schema/stream-job.ts';
import { removeJobState } from '../../runner/connectors/kafka/admin.ts';
import type { Secrets } from '../../runner/connectors/secrets/admin.ts';
import { withNamespaceHosts } from './namespace-hosts.ts';

export function removeState(home: Home, namespace: string, secrets: Secrets): Promise<void> {
  const exists = (host: string): Promise<boolean> =>
    lookup(host).then(
      () => true,
      () => false,
    );
  return withNamespaceHosts(namespace, home.brokers, exists, (resolveHost) =>
    removeJobState(home, home.id, { timeoutMs: 10_000, resolveHost, secrets }),
  );
}
