import { lookup } from 'node:dns/promises';
import { BlockList } from 'node:net';
import { hostExists, NamespaceHosts } from '../../../operator/stream-job/namespace-hosts.ts';
import { type Address, formatAddress } from '../../../runner/connectors/kafka/wire/address.ts';
import { JobError } from '../../../runner/errors.ts';

/** From a pod of any namespace, servers are dialled directly. */
export class InsideRoutes {
  readonly #hosts: NamespaceHosts;
  /** They would lead to this pod itself, or to its node's metadata service. */
  readonly #own = new BlockList();

  constructor(namespace: string) {
    this.#hosts = new NamespaceHosts(namespace, hostExists);
    for (const [net, bits] of [
      ['0.0.0.0', 8],
      ['127.0.0.0', 8],
      ['169.254.0.0', 16],
    ] as const) {
      this.#own.addSubnet(net, bits);
    }
    this.#own.addSubnet('::', 127, 'ipv6');
    this.#own.addSubnet('fe80::', 10, 'ipv6');
  }

  async to(address: Address): Promise<Address> {
    const host = await this.#hosts.attempt([formatAddress(address)], async (resolve) => resolve(address.host));
    const found = await lookup(host, { all: true }).catch(() => []);
    const [first] = found;
    if (!first) {
      const message = `cannot reach ${formatAddress(address)}: its name is not known. Start that server, or correct the job.`;
      throw new JobError('NoRoute', message, { permanent: false });
    }
    if (found.some(({ address, family }) => this.#own.check(address, family === 6 ? 'ipv6' : 'ipv4'))) {
      const message = `${formatAddress(address)} is local to the job's pods, and cannot be reached from elsewhere.`;
      throw new JobError('OutOfReach', message, { permanent: true });
    }
    // Not the name, which may lead elsewhere the next time.
    return { host: first.address, port: address.port };
  }

  close(): void {}
}
