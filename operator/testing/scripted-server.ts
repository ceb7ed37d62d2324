import { once, setMaxListeners } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { ApiClient, type ClientOptions } from '../kube/client.ts';

export interface Asked {
  method: string;
  url: URL;
  body: string;
  response: ServerResponse;
}

/** A client of a loopback server that misbehaves as the test says, which a real API server will not do on request. */
export async function scriptedServer(
  answer: (asked: Asked) => void,
  options?: ClientOptions,
): Promise<{ client: ApiClient; signal: AbortSignal }> {
  const server = createServer(async (request, response) => {
    const url = new URL(request.url ?? '', 'http://127.0.0.1');
    answer({ method: request.method ?? '', url, body: await text(request), response });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const client = new ApiClient(
    { getCurrentCluster: () => ({ server: address }), applyToHTTPSOptions: async () => {} },
    options,
  );
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  onTestFinished(() => {
    stopping.abort();
    client.close();
    server.close().closeAllConnections();
  });
  return { client, signal: stopping.signal };
}
