import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { auth, Client, errors, policies, types } from 'cassandra-driver';
import { storePorts } from '../../../crds/store-names.ts';
import type { Access, Member, Site } from '../engine.ts';
import { serviceName } from '../layout.ts';
import { withPort } from './node/agent.ts';

type Login = Access['admin'];

export interface Target {
  readonly site: Site;
  readonly member: Member;
  readonly access: Access;
}

export function addressOf(member: Member): string | undefined {
  return member.pod?.status?.podIP;
}

/** The driver wraps what went wrong in an error about all the hosts that it tried. */
export function causeOf(error: unknown): Error {
  const inner = error instanceof errors.NoHostAvailableError ? Object.values(error.innerErrors ?? {})[0] : undefined;
  return (inner ?? error) as Error;
}

/** Cassandra also refuses a login when it cannot read the roles, which says nothing of the password. */
export function isWrongLogin(error: unknown): boolean {
  return /password are incorrect|is not permitted to log in/.test(causeOf(error).message);
}

/** Talks to one node and no other, since it is that node's own view that is wanted. */
function clientOf({ site, member, access }: Target, { username, password }: Login): Client {
  const address = addressOf(member);
  if (!address) throw new Error(`${member.name} has no address.`);
  const { AllowListPolicy, RoundRobinPolicy } = policies.loadBalancing;
  const service = `${serviceName(site.store)}.${site.store.metadata.namespace}.svc`;
  const checkName = (_: string, certificate: PeerCertificate): Error | undefined =>
    checkServerIdentity(member.host, certificate) && checkServerIdentity(service, certificate);
  return new Client({
    contactPoints: [withPort(address, storePorts.cassandra)],
    policies: {
      loadBalancing: new AllowListPolicy(new RoundRobinPolicy(), [`${address}:${storePorts.cassandra}`]),
      retry: new policies.retry.FallthroughRetryPolicy(),
    },
    protocolOptions: { maxVersion: types.protocolVersion.v4 },
    socketOptions: { connectTimeout: 10_000, readTimeout: 20_000 },
    isMetadataSyncEnabled: false,
    applicationName: 'weir-operator',
    monitorReporting: { enabled: false },
    authProvider: new auth.PlainTextAuthProvider(username, password),
    ...(access.ca && { sslOptions: { ca: access.ca, rejectUnauthorized: true, checkServerIdentity: checkName } }),
  });
}

export async function withLogin<T>(target: Target, login: Login, use: (client: Client) => Promise<T>): Promise<T> {
  const client = clientOf(target, login);
  try {
    await client.connect();
    return await use(client);
  } finally {
    await client.shutdown();
  }
}

/** One store's connections as its administrator. They stay open, because a login costs the node a password hash. */
export class Connections {
  readonly #clients = new Map<string, Client>();
  #provenPassword?: string;

  async use<T>(target: Target, use: (client: Client) => Promise<T>): Promise<T> {
    const key = keyOf(target);
    const client = this.#clients.get(key) ?? clientOf(target, target.access.admin);
    this.#clients.set(key, client);
    try {
      await client.connect();
      return await use(client);
    } catch (error) {
      if (!(error instanceof errors.ResponseError) && this.#clients.get(key) === client) this.#drop(key);
      throw error;
    }
  }

  has(target: Target): boolean {
    return this.#clients.has(keyOf(target));
  }

  async admitsApplication(target: Target): Promise<boolean> {
    const login = target.access.application;
    try {
      if (this.#provenPassword !== login.password) await withLogin(target, login, async () => undefined);
    } catch (error) {
      if (isWrongLogin(error)) return false;
      throw error;
    }
    this.#provenPassword = login.password;
    return true;
  }

  keepOnly(targets: readonly Target[]): void {
    const wanted = new Set(targets.map(keyOf));
    for (const key of this.#clients.keys()) if (!wanted.has(key)) this.#drop(key);
  }

  #drop(key: string): void {
    this.#clients
      .get(key)
      ?.shutdown()
      .catch(() => undefined);
    this.#clients.delete(key);
  }
}

function keyOf({ member, access }: Target): string {
  const restarts = member.pod?.status?.containerStatuses?.[0]?.restartCount;
  return JSON.stringify([member.pod?.metadata.uid, addressOf(member), restarts, access.admin, access.ca]);
}
