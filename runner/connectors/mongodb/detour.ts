import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import type { MongoClientOptions } from 'mongodb';
import { formatAddress, parseAddress } from '../kafka/wire/address.ts';
import { isRouted, routeTo } from '../route.ts';

export interface Detour {
  readonly server: string;
  readonly options: MongoClientOptions;
}

/**
 * The first server that has a route. The connection is direct, since the driver would dial the other members of a
 * replica set by the names that they give themselves, without asking for a route.
 */
export async function detourTo([first, ...others]: readonly string[]): Promise<Detour | undefined> {
  if (first === undefined || !isRouted()) return undefined;
  const address = parseAddress(first);
  const via = await routeTo(address).catch((error) => (others.length > 0 ? undefined : Promise.reject(error)));
  if (!via) return detourTo(others);
  return {
    server: formatAddress(via),
    options: {
      directConnection: true,
      // Hosted servers share an address, and are told apart by the name in the TLS greeting.
      ...(!isIP(address.host) && { servername: address.host }),
      checkServerIdentity: (_, certificate) => checkServerIdentity(address.host, certificate),
    },
  };
}
