import { lookup } from 'node:dns/promises';
import type { Home } from '../../crds/schema/stream-job.ts';
import { removeJobState } from '../../runner/connectors/kafka/admin.ts';
import { withNamespaceHosts } from './namespace-hosts.ts';

export function removeState({ id, brokers }: Home, namespace: string): Promise<void> {
  const exists = (host: string): Promise<boolean> =>
    lookup(host).then(
      () => true,
      () => false,
    );
  return withNamespaceHosts(namespace, brokers, exists, (resolveHost) =>
    removeJobState(brokers, id, { timeoutMs: 10_000, resolveHost }),
  );
}
