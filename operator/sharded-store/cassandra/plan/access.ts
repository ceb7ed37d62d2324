import { type Catalog, systemKeyspaces } from '../seen.ts';
import { type Concern, progressing, send } from './decision.ts';
import type { Ring, Serving } from './ring.ts';

export function declaredKeyspaces({ site }: Ring): string[] {
  return (site.store.spec.keyspaces ?? []).map(({ name }) => name);
}

export function userFactors({ factors }: Pick<Catalog, 'factors'>): Record<string, number> {
  return Object.fromEntries(Object.entries(factors).filter(([keyspace]) => !systemKeyspaces.includes(keyspace)));
}

export function isOpen(ring: Ring): boolean {
  const { catalog } = ring;
  if (!catalog?.application || catalog.stockLogin) return false;
  return declaredKeyspaces(ring).every((keyspace) => catalog.granted.includes(keyspace));
}

export const disableStockLogin: Concern = ({ catalog, serving: [first] }) => {
  if (!catalog?.stockLogin || !first) return undefined;
  return progressing('Securing', 'Disabling the stock login.', send({ kind: 'disableStockLogin', node: first.name }));
};

/** A new store opens at its full size, so that nothing is written that would have to move at once. */
export const open: Concern = (ring) => {
  const { catalog, serving, note, shards, replicas } = ring;
  if (!catalog || (!note.opened && serving.length < shards)) return undefined;
  const node = (serving[0] as Serving).name;
  if (!catalog.application) {
    return progressing('Securing', "Creating the application's login.", send({ kind: 'createApplication', node }));
  }
  const keyspace = declaredKeyspaces(ring).find((name) => !Object.hasOwn(catalog.factors, name));
  if (keyspace && serving.length >= replicas) {
    const step = send({ kind: 'createKeyspace', node, keyspace, factor: replicas });
    return progressing('CreatingKeyspace', `Creating the keyspace ${keyspace}.`, step);
  }
  const keyspaces = Object.keys(userFactors(catalog)).filter((name) => !catalog.granted.includes(name));
  if (keyspaces.length === 0) return undefined;
  const message = `Letting the application use ${keyspaces.join(', ')}.`;
  return progressing('Granting', message, send({ kind: 'grant', node, keyspaces }));
};
