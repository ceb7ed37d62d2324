import type { Engine, Site } from '../engine.ts';
import type { Command } from './commands.ts';
import { connect } from './live/connections.ts';
import { Errands } from './live/errands.ts';
import { Observer } from './live/observer.ts';
import { loginFor, perform } from './live/perform.ts';
import { plan } from './plan/plan.ts';
import type { Seen } from './seen.ts';
import { addressOf } from './sets.ts';

export function mongoEngine(): Engine<Seen, Command> {
  const stores = new Map<string, { readonly observer: Observer; readonly errands: Errands }>();
  const stateOf = ({ store }: Site) => {
    const state = stores.get(store.metadata.uid) ?? { observer: new Observer(), errands: new Errands() };
    stores.set(store.metadata.uid, state);
    return state;
  };

  return {
    async observe(site, access) {
      const { observer, errands } = stateOf(site);
      errands.keepOnly(
        site.members.filter(({ ready }) => ready).map(({ set, index }) => addressOf(site.store, set, index)),
      );
      // Listed first, so that what a command has done is seen by the time that it is listed as ended.
      const listed = errands.list(Date.now());
      return { ...(await observer.observe(site, access)), errands: listed };
    },
    plan,
    perform(command, site, access) {
      const client = connect(command.host, loginFor(command), access, { patient: true });
      return stateOf(site).errands.run(command, client, () => perform(command, client, access));
    },
    close(storeUid) {
      for (const [uid, { observer, errands }] of stores) {
        if (storeUid !== undefined && uid !== storeUid) continue;
        observer.close();
        errands.keepOnly([]);
        stores.delete(uid);
      }
    },
  };
}
