import { systemKeyspaces } from '../seen.ts';
import { declaredKeyspaces } from './access.ts';
import { type Concern, type Decision, hindered, progressing, send } from './decision.ts';
import { joiningAddress, type Ring, type Serving } from './ring.ts';

/** Set while the ring has one node, so that each of the next two is given the logins as it joins. */
export const systemFactor = 3;

export const awaitSchema: Concern = ({ serving }) => {
  if (new Set(serving.map(({ view }) => view.schema)).size === 1) return undefined;
  return progressing('WaitingForSchema', 'Waiting for the nodes to agree on the schema.');
};

/** Until then the ring sends writes to that address as well, and Cassandra refuses to change a keyspace. */
export const awaitForgottenJoin: Concern = (ring) => {
  const address = joiningAddress(ring);
  if (!address) return undefined;
  const cause = `Waiting for the ring to forget an unfinished join from ${address}, which takes some minutes.`;
  return hindered('JoinInterrupted', cause);
};

export const replicateSystem: Concern = (ring) => {
  const factors = ring.catalog?.factors ?? {};
  const keyspace = systemKeyspaces.find((name) => (factors[name] ?? systemFactor) < systemFactor);
  if (!keyspace) return undefined;
  const from = factors[keyspace] as number;
  if (from >= ring.serving.length) return replicate(ring, keyspace, from, systemFactor);
  return ring.note.chores.length === 0 ? replicate(ring, keyspace, from, from + 1) : undefined;
};

/** One copy at a time, with a repair between, so that each quorum overlaps the quorums that wrote before it. */
export const replicateDeclared: Concern = (ring) => {
  const factors = new Map(Object.entries(ring.catalog?.factors ?? {}));
  const wanted = Math.min(ring.replicas, ring.serving.length);
  const keyspace = declaredKeyspaces(ring).find((name) => (factors.get(name) ?? wanted) !== wanted);
  if (!keyspace) return undefined;
  const from = factors.get(keyspace) as number;
  return replicate(ring, keyspace, from, from + Math.sign(wanted - from));
};

function replicate({ serving }: Ring, keyspace: string, from: number, to: number): Decision {
  const step = send({ kind: 'replicate', node: (serving[0] as Serving).name, keyspace, from, to });
  return progressing('Replicating', `The replication factor of ${keyspace} goes from ${from} to ${to}.`, step);
}
