import { isDeepStrictEqual } from 'node:util';
import { connectionSecretOf, storePorts } from '../../crds/store-names.ts';
import type { Turn } from './context.ts';
import type { Access, MemberSet, Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { memberHost, serviceName } from './layout.ts';
import { keptMetadata } from './retention.ts';
import { encoded } from './secret-values.ts';

/** What an application needs. It does not change when the store is resized, so that no job is restarted for that. */
function connectionValues(store: Store, sets: readonly MemberSet[], access: Access): Record<string, string> {
  const { engine } = store.spec;
  const host = `${serviceName(store)}.${store.metadata.namespace}.svc`;
  const port = storePorts[engine];
  const common = { engine, host, port: String(port), ...access.application, ...(access.ca && { 'ca.crt': access.ca }) };
  if (engine === 'cassandra') return { ...common, servers: `${host}:${port}`, dataCenter: 'datacenter1' };

  // A cursor lives in one router, so a driver has to know them apart.
  const routers = sets
    .filter(({ servesClients }) => servesClients)
    .flatMap(({ name, size }) => Array.from({ length: size }, (_, index) => memberHost(store, name, index)));
  const servers = (routers.length > 0 ? routers : [host]).map((server) => `${server}:${port}`).join(',');
  const login = [common.username, common.password].map(encodeURIComponent).join(':');
  return { ...common, servers, uri: `mongodb://${login}@${servers}/?authSource=admin${access.ca ? '&tls=true' : ''}` };
}

/** Makes the connection Secret, or mends it. */
export async function publishConnection(
  store: Store,
  sets: readonly MemberSet[],
  access: Access,
  { connection }: Holdings,
  { cluster, did }: Turn,
): Promise<void> {
  const data = encoded(connectionValues(store, sets, access));
  const name = connectionSecretOf(store.metadata.name);
  if (!connection) {
    await cluster.create<'Secret'>({ apiVersion: 'v1', kind: 'Secret', metadata: keptMetadata(store, name), data });
  } else if (!isDeepStrictEqual(connection.data, data)) {
    const stray = Object.keys(connection.data ?? {}).map((key) => [key, null]);
    await cluster.patch(connection, { data: { ...Object.fromEntries(stray), ...data } });
    did('ConnectionUpdated', `The Secret "${name}" was brought up to date.`);
  }
}
