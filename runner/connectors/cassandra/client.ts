import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { auth, Client, type HostMap, policies, types } from 'cassandra-driver';
import { JobError } from '../../errors.ts';
import type { CassandraLocation } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { DatabaseAccess } from '../database/access.ts';
import { formatAddress, parseAddress } from '../kafka/wire/address.ts';
import { isRouted, routeTo } from '../route.ts';

const { DCAwareRoundRobinPolicy, TokenAwarePolicy } = policies.loadBalancing;

// The driver's types have only an interface of this name, but it insists on the class.
const { AddressTranslator } = policies.addressResolution as unknown as {
  AddressTranslator: new () => policies.addressResolution.AddressTranslator;
};

export interface Connected {
  readonly client: Client;
  readonly dataCenter: string;
}

/** The driver insists on being told a data centre. This takes that of the node that answered, unless one is named. */
class LocalNodes extends DCAwareRoundRobinPolicy {
  declare localDc: string;
  readonly #at: string;

  constructor(location: CassandraLocation, at: string) {
    super(location.dataCenter as string);
    this.#at = at;
  }

  override init(client: Client, hosts: HostMap, done: (error: Error) => void): void {
    const known = [...new Set(hosts.values().map((host) => host.datacenter))];
    this.localDc ??= known[0] as string;
    if (known.includes(this.localDc)) {
      super.init(client, hosts, done);
      return;
    }
    const message = `${this.#at} has no data centre "${this.localDc}".${didYouMean(this.localDc, known)} Set dataCenter to one of ${known.join(', ')}, or leave it out.`;
    done(new JobError('DataCenterMissing', message, { permanent: true }));
  }
}

async function routed(server: string): Promise<string> {
  return formatAddress(await routeTo(parseAddress(server)));
}

class RoutedNodes extends AddressTranslator {
  override translate(host: string, port: number, done: (endpoint?: string) => void): void {
    // The driver passes over a node that is given no endpoint.
    routeTo({ host, port }).then(
      (via) => done(`${via.host}:${via.port}`),
      () => done(),
    );
  }
}

export async function connectClient(location: CassandraLocation, access: DatabaseAccess): Promise<Connected> {
  const { servers, at, tls, login } = access;
  const hosts = servers.map((server) => server.replace(/^\[|\]?:\d+$/g, ''));
  const nodes = new LocalNodes(location, at);
  // The driver connects by IP address, so a certificate may be for that, or for a name that the user gave.
  const checkName = (address: string, certificate: PeerCertificate): Error | undefined => {
    const faults = [...hosts, address].map((name) => checkServerIdentity(name, certificate));
    return faults.every(Boolean) ? faults[0] : undefined;
  };
  const client = new Client({
    contactPoints: isRouted() ? await Promise.all(servers.map(routed)) : [...servers],
    // Nodes tell of each other without a port.
    protocolOptions: { port: Number(servers[0]?.split(':').at(-1)), maxVersion: types.protocolVersion.v4 },
    policies: {
      ...(isRouted() && { addressResolution: new RoutedNodes() }),
      loadBalancing: new TokenAwarePolicy(nodes),
      reconnection: new policies.reconnection.ExponentialReconnectionPolicy(500, 10_000, true),
    },
    queryOptions: { consistency: types.consistencies[location.consistency ?? 'localQuorum'], isIdempotent: true },
    socketOptions: { connectTimeout: 10_000, readTimeout: 30_000 },
    encoding: { map: Map, copyBuffer: false, useBigIntAsLong: true, useBigIntAsVarint: true },
    applicationName: 'weir',
    monitorReporting: { enabled: false },
    ...(login && { authProvider: new auth.PlainTextAuthProvider(login.username, login.password) }),
    // Left to itself, the driver accepts any certificate.
    ...(tls && { sslOptions: { ...tls.options, rejectUnauthorized: true, checkServerIdentity: checkName } }),
  });
  await client.connect();
  return { client, dataCenter: nodes.localDc };
}
