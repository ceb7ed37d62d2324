import type { Site } from '../../engine.ts';

const mostAddresses = 8;

/** A place whose volume may hold the ring's data. Its pod and volume stay while it is noted. */
export interface NotedNode {
  readonly index: number;
  /** The host id that it last had, by which it is known while it is down or after it has lost its volume. */
  readonly id?: string;
  /** The claim that it last served from. */
  readonly volume?: string;
  /** Where it has been told to join since it last served. It may have succeeded unseen, under an id that is not known. */
  readonly startedAt?: readonly string[];
  readonly leaving?: boolean;
  /** Since when its port has been open without an answer. */
  readonly silentSince?: number;
}

/** A run of nodetool that each node owes, one node at a time. */
export interface Chore {
  readonly serial: number;
  readonly kind: 'repair' | 'cleanup' | 'upgradesstables';
  /** Without it, all keyspaces. */
  readonly keyspace?: string;
  /** The one node that owes it, in place of all. */
  readonly only?: number;
  readonly done: readonly number[];
}

export interface Note {
  readonly format: 1;
  /** The ring has existed, so no node may found another. */
  readonly founded: boolean;
  /** Applications have been let in. */
  readonly opened: boolean;
  readonly nodes: readonly NotedNode[];
  /** The factors, the ring and the release that the chores already account for. */
  readonly factors: Readonly<Record<string, number>>;
  readonly ring: readonly string[];
  readonly release?: string;
  readonly chores: readonly Chore[];
  readonly lastSerial: number;
}

export function noteOf({ note, members }: Site): Note {
  if (note) return note as Note;
  // Volumes without a note, restored from snapshots for instance, hold data until their nodes say otherwise.
  const nodes = members.filter(({ volume }) => volume).map(({ index }) => ({ index }));
  return { format: 1, founded: false, opened: false, nodes, factors: {}, ring: [], chores: [], lastSerial: 0 };
}

/** A chore that is already owed starts again, since what it has done so far came too early. */
export function owe(note: Note, chore: Pick<Chore, 'kind' | 'keyspace' | 'only'>): Note {
  const { kind, keyspace, only } = chore;
  const others = note.chores.filter(
    (other) => other.kind !== kind || other.keyspace !== keyspace || other.only !== only,
  );
  const serial = note.lastSerial + 1;
  return { ...note, lastSerial: serial, chores: [...others, { ...chore, serial, done: [] }] };
}

/** How many replicas between them hold every row. After a change of the factor that is one fewer, until the repair ends. */
export function sureFactor({ factors, chores }: Note, keyspace: string, factor: number): number {
  const before = Object.hasOwn(factors, keyspace) ? (factors[keyspace] as number) : factor;
  const unrepaired =
    before !== factor || chores.some((chore) => chore.kind === 'repair' && chore.keyspace === keyspace);
  return unrepaired && factor > 1 ? Math.max(1, Math.min(before, factor - 1)) : factor;
}

/** Notes a node before it is told to start at an address. */
export function withNode(note: Note, index: number, address?: string): Note {
  const before = note.nodes.find((node) => node.index === index);
  const startedAt = [...new Set([...(before?.startedAt ?? []), address ?? []].flat())].slice(-mostAddresses);
  const nodes = [...note.nodes.filter((node) => node !== before), { ...before, index, startedAt }];
  return { ...note, nodes: nodes.sort((a, b) => a.index - b.index) };
}
