import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { ClusterClient } from '../client.ts';

export type Script = (url: URL, body: string) => [status: number, answer: object | string];

/** A client of a loopback server that answers as the test says, for what a real API server will not do on request. */
export async function scriptedCluster(script: Script): Promise<ClusterClient> {
  const server = createServer(async (request, response) => {
    const [status, answer] = script(new URL(request.url ?? '', 'http://127.0.0.1'), await text(request));
    response.writeHead(status).end(typeof answer === 'string' ? answer : JSON.stringify(answer));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = ClusterClient.withToken(
    { server: `http://127.0.0.1:${(server.address() as AddressInfo).port}` },
    't',
    'shop',
  );
  onTestFinished(() => {
    client.close();
    server.close();
  });
  return client;
}

export const listOf = (items: object[]): [number, object] => [200, { metadata: { resourceVersion: '1' }, items }];

/** A job or store whose first generation the operator has judged. */
export function resource(
  kind: string,
  name: string,
  fields: { spec?: object; status?: object; metadata?: object } = {},
  ...verdicts: string[][]
) {
  const conditions = verdicts.map(([type, status, reason, message = reason]) => ({
    type,
    status,
    reason,
    message,
    observedGeneration: 1,
  }));
  const metadata = {
    name,
    namespace: 'shop',
    uid: name,
    generation: 1,
    creationTimestamp: '2026-01-01T00:00:00Z',
    ...fields.metadata,
  };
  return { kind, metadata, spec: fields.spec ?? {}, status: { conditions, ...fields.status } } as never;
}
