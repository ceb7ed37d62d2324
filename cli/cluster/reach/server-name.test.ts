import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { MongoClient } from 'mongodb';
import { expect, onTestFinished, test } from 'vitest';
import { detourTo } from '../../../runner/connectors/mongodb/detour.ts';
import { routeAllTo } from '../testing/reading.ts';

test('MongoDB that is dialled by another address is still asked for by its name', async () => {
  let asked: string | undefined;
  const server = createServer({
    SNICallback(name, done) {
      asked = name;
      done(null);
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  await routeAllTo(`127.0.0.1:${(server.address() as AddressInfo).port}`);

  const detour = await detourTo(['db.example.invalid:27017']);
  const client = new MongoClient(`mongodb://${detour?.server}`, { tls: true, ...detour?.options });
  onTestFinished(() => client.close());
  // The server has no certificate, so the handshake ends after the client's greeting.
  client.connect().catch(() => {});
  await once(server, 'tlsClientError');
  expect(asked).toBe('db.example.invalid');
});
