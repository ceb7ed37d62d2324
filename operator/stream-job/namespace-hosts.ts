import { isIP } from 'node:net';

export type ResolveHost = (host: string) => string;

/**
 * Runs `connect` with host names meaning what they mean to a pod in `namespace`, where `kafka` and `kafka-0.brokers`
 * are short for names below `NAMESPACE.svc`.
 *
 * Only DNS can tell `kafka-0.brokers` from `kafka.other-namespace`, and `connect` cannot wait for it. So a dotted name
 * that a broker advertises is first taken as it is, and the attempt is repeated if DNS then says otherwise.
 */
export async function withNamespaceHosts(
  namespace: string,
  brokers: readonly string[],
  exists: (host: string) => Promise<boolean>,
  connect: (resolveHost: ResolveHost) => Promise<void>,
): Promise<void> {
  const qualified = (host: string): string => `${host}.${namespace}.svc`;
  const isLocal = new Map<string, boolean>();
  const unknown = new Set<string>();

  const resolveHost: ResolveHost = (host) => {
    if (isIP(host.replace(/^\[|\]$/g, '')) || host === 'localhost') return host;
    if (!host.includes('.') || isLocal.get(host)) return qualified(host);
    if (!isLocal.has(host)) unknown.add(host);
    return host;
  };
  const foundLocalHosts = async (): Promise<boolean> => {
    const hosts = [...unknown];
    unknown.clear();
    await Promise.all(hosts.map(async (host) => isLocal.set(host, await exists(qualified(host)))));
    return hosts.some((host) => isLocal.get(host));
  };

  for (const broker of brokers) resolveHost(broker.replace(/:\d+$/, ''));
  await foundLocalHosts();
  try {
    await connect(resolveHost);
  } catch (error) {
    if (!(await foundLocalHosts())) throw error;
    await connect(resolveHost);
  }
}
