import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { parseAddress } from '../wire/address.ts';
import { FrameReader } from '../wire/frames.ts';

/** `writing` is Produce and the requests of a transaction. */
export const api = { produce: 0, metadata: 3, findCoordinator: 10, endTxn: 26, writing: [0, 22, 24, 25, 26, 28] };

/** `lose answer` lets the broker act on a request and then hangs up; `swallow` says nothing and stays connected. */
type Verdict = 'pass' | 'swallow' | 'lose answer';

export interface Relay {
  readonly broker: string;
  /** The port that the broker is made to advertise, by default the relay's own. */
  advertisedPort: number;
  intercept(apiKey: number): Verdict;
  /** May change an answer on its way back. */
  alter?(apiKey: number, frame: Buffer): void;
}

/** A server on loopback that is closed, with its connections, when the test ends. Gives its port. */
export async function serve(onConnection: (socket: Socket) => void): Promise<number> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('error', () => {}));
    onConnection(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return (server.address() as AddressInfo).port;
}

/** Stands between a client and a one-node cluster on loopback, to make the network fail at a chosen request. */
export async function startRelay(broker: string): Promise<Relay> {
  const target = parseAddress(broker);
  const advertised = (port: number) =>
    Buffer.concat([Buffer.from(target.host), Buffer.from([0, 0, port >> 8, port & 255])]);
  const port = await serve((client) => {
    const upstream = connect({ ...target, noDelay: true }).on('error', () => {});
    const [requests, answers] = [new FrameReader(), new FrameReader()];
    let last = { apiKey: -1, verdict: 'pass' };
    client.on('close', () => upstream.destroy());
    upstream.on('close', () => client.destroy());
    client.on('data', (chunk) => {
      for (const frame of requests.push(chunk, 2 ** 30)) {
        last = { apiKey: frame.readInt16BE(4), verdict: relay.intercept(frame.readInt16BE(4)) };
        if (last.verdict !== 'swallow') upstream.write(frame);
      }
    });
    upstream.on('data', (chunk) => {
      for (const frame of answers.push(chunk, 2 ** 30)) {
        const at = [api.metadata, api.findCoordinator].includes(last.apiKey)
          ? frame.indexOf(advertised(target.port))
          : -1;
        if (at >= 0) advertised(relay.advertisedPort).copy(frame, at);
        relay.alter?.(last.apiKey, frame);
        if (last.verdict === 'lose answer') client.destroy();
        else client.write(frame);
      }
    });
  });
  const relay: Relay = { broker: `127.0.0.1:${port}`, advertisedPort: port, intercept: () => 'pass' };
  return relay;
}
