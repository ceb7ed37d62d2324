import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { type Address, formatAddress } from '../../../runner/connectors/kafka/wire/address.ts';
import type { ClusterClient } from '../client.ts';
import { findPod, type PodPort } from './find-pod.ts';
import { forwardPort } from './port-forward.ts';

/** Gives each address of the cluster a port on loopback, as `kubectl port-forward` would, when it is first asked for. */
export class OutsideRoutes {
  readonly #client: ClusterClient;
  readonly #namespace: string;
  readonly #routes = new Map<string, Promise<Address>>();
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();
  #isClosed = false;

  constructor(client: ClusterClient, namespace: string) {
    this.#client = client;
    this.#namespace = namespace;
  }

  to(address: Address): Promise<Address> {
    const name = formatAddress(address);
    const route = this.#routes.get(name) ?? this.#open(address);
    this.#routes.set(name, route);
    route.catch(() => this.#routes.delete(name));
    return route;
  }

  close(): void {
    this.#isClosed = true;
    for (const server of this.#servers) server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  async #open(address: Address): Promise<Address> {
    const first = await findPod(this.#client, this.#namespace, address);
    if (!('pod' in first)) return first;
    // A driver would only see a connection that ends, and could not say why.
    await forwardPort(this.#client, first);
    let target: PodPort = first;
    const join = (socket: Socket): Promise<void> =>
      forwardPort(this.#client, target, socket).catch(async () => {
        // The pod may have been replaced.
        const next = await findPod(this.#client, this.#namespace, address);
        if ('pod' in next) target = next;
        await forwardPort(this.#client, target, socket);
      });
    const server = createServer({ noDelay: true }, (socket) => {
      this.#sockets.add(socket);
      socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket));
      join(socket).catch(() => socket.destroy());
    });
    await once(server.listen({ host: '127.0.0.1', port: 0 }), 'listening');
    const { port } = server.address() as AddressInfo;
    this.#servers.push(server);
    if (this.#isClosed) this.close();
    return { host: '127.0.0.1', port };
  }
}
