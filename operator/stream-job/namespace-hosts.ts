import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';

export type ResolveHost = (host: string) => string;
type Exists = (host: string) => Promise<boolean>;

export function hostExists(host: string): Promise<boolean> {
  return lookup(host).then(
    () => true,
    () => false,
  );
}

/**
 * Host names as they are meant by a pod in one namespace, where `kafka` and `kafka-0.brokers` are short for names below
 * `NAMESPACE.svc`.
 *
 * Only DNS can tell `kafka-0.brokers` from `kafka.other-namespace`, and a connection cannot wait for it. So a dotted name
 * that a broker advertises is first taken as it is, and the attempt is repeated if DNS then says otherwise.
 */
export class NamespaceHosts {
  readonly #namespace: string;
  readonly #exists: Exists;
  /** Undefined for a name that DNS has not been asked about. */
  readonly #isLocal = new Map<string, boolean | undefined>();

  constructor(namespace: string, exists: Exists) {
    this.#namespace = namespace;
    this.#exists = exists;
  }

  readonly resolve: ResolveHost = (host) => {
    if (isIP(host.replace(/^\[|\]$/g, '')) || host === 'localhost') return host;
    if (!host.includes('.') || this.#isLocal.get(host)) return this.#qualified(host);
    if (!this.#isLocal.has(host)) this.#isLocal.set(host, undefined);
    return host;
  };

  async attempt<Result>(
    brokers: readonly string[],
    connect: (resolve: ResolveHost) => Promise<Result>,
  ): Promise<Result> {
    for (const broker of brokers) this.resolve(broker.replace(/:\d+$/, ''));
    await this.#findLocal((isLocal) => isLocal === undefined);
    try {
      return await connect(this.resolve);
    } catch (error) {
      // Those that were not found are asked for again: the name of a pod is missing while the pod is.
      if (!(await this.#findLocal((isLocal) => !isLocal))) throw error;
      return connect(this.resolve);
    }
  }

  async #findLocal(isInDoubt: (isLocal: boolean | undefined) => boolean): Promise<boolean> {
    const hosts = [...this.#isLocal].flatMap(([host, isLocal]) => (isInDoubt(isLocal) ? [host] : []));
    await Promise.all(hosts.map(async (host) => this.#isLocal.set(host, await this.#exists(this.#qualified(host)))));
    return hosts.some((host) => this.#isLocal.get(host));
  }

  #qualified(host: string): string {
    return `${host}.${this.#namespace}.svc`;
  }
}
