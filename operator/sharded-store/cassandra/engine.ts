import type { Engine, Site } from '../engine.ts';
import { Connections } from './connections.ts';
import { observe } from './observe.ts';
import { perform } from './perform.ts';
import { plan } from './plan/plan.ts';
import type { Command, Seen } from './seen.ts';

export function cassandraEngine(): Engine<Seen, Command> {
  const stores = new Map<string | undefined, Connections>();
  const connectionsOf = ({ store }: Site): Connections => {
    const connections = stores.get(store.metadata.uid) ?? new Connections();
    stores.set(store.metadata.uid, connections);
    return connections;
  };
  return {
    observe: (site, access) => observe(site, access, connectionsOf(site)),
    plan,
    async perform(command, site, access) {
      const member = site.members.find(({ name }) => name === command.node);
      if (member) await perform(command, { site, member, access }, connectionsOf(site));
    },
    close(storeUid) {
      for (const uid of storeUid === undefined ? [...stores.keys()] : [storeUid]) {
        stores.get(uid)?.keepOnly([]);
        stores.delete(uid);
      }
    },
  };
}
