import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { formatAddress, parseAddress } from '../../../runner/connectors/kafka/wire/address.ts';
import { routesVariable } from '../../../runner/connectors/route.ts';
import type { Location } from '../../../runner/job.ts';
import { testFolder } from '../../../runner/testing/run.ts';
import { routeServer } from '../reach/route-server.ts';
import { readFeed } from '../rows/feed.ts';

/** Sends every connection of this test to one server, whatever its address. Gives the addresses that were asked for. */
export async function routeAllTo(server: string): Promise<string[]> {
  const asked: string[] = [];
  const to = async (address) => {
    asked.push(formatAddress(address));
    return parseAddress(server);
  };
  const path = join(testFolder(), 'routes');
  const routes = routeServer({ to }, (error) => error);
  await once(routes.listen(path), 'listening');
  vi.stubEnv(routesVariable, path);
  onTestFinished(() => {
    vi.stubEnv(routesVariable, undefined);
    routes.close();
  });
  return asked;
}

/** Follows a place until the test ends. */
export function reading(location: Location, limit: number, format = {}) {
  const stop = new AbortController();
  const warnings: string[] = [];
  const feed = readFeed(
    { location, format },
    { limit, follow: true, signal: stop.signal, warn: (text) => warnings.push(text) },
  );
  onTestFinished(async () => {
    stop.abort();
    await feed.return(undefined);
  });
  return { warnings, next: async (): Promise<string[] | undefined> => (await feed.next()).value };
}
