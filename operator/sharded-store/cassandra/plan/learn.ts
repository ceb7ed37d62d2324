import { releaseOf } from '../defaults.ts';
import { systemKeyspaces } from '../seen.ts';
import { isOpen } from './access.ts';
import { debtorsOf, taskId } from './chores.ts';
import { type Note, type NotedNode, owe } from './note.ts';
import { systemFactor } from './replication.ts';
import { type Node, ownStranger, type Ring, waits, works } from './ring.ts';

/**
 * The note, brought up to what is seen. Chores follow from changes that have happened, and not from steps that were
 * taken, so none is lost with the operator and a change made by hand gets them too.
 */
export function learn(ring: Ring): Note {
  const note: Note = {
    ...ring.note,
    founded: ring.note.founded || ring.serving.length > 0,
    opened: ring.note.opened || isOpen(ring),
    nodes: ring.nodes.flatMap((node) => notedAs(node, ring) ?? []),
  };
  return [strikeChores, noticeVolumes, noticeRing, noticeFactors, noticeRelease].reduce(
    (sofar, notice) => notice(sofar, ring),
    note,
  );
}

function notedAs(node: Node, ring: Ring): NotedNode | undefined {
  const { index, noted, report, view } = node;
  const leaving = (report ? report.volume === 'leaving' : noted?.leaving) || undefined;
  if (view) return { index, id: view.id, volume: node.volume ?? noted?.volume, leaving };
  // A note that is older than the volumes lacks the nodes that joined since.
  if (!noted && node.volume && !node.pod && hasUnexplainedPeer(ring)) return { index };
  const outside = ring.complete && !works(node) && (waits(node) || leaving);
  if (outside || (!noted && (!report || report.volume === 'blank'))) return undefined;
  const silentSince = node.ready ? (noted?.silentSince ?? ring.site.now) : undefined;
  return { ...noted, index, id: formerId(node, ring) ?? noted?.id, leaving, silentSince };
}

function hasUnexplainedPeer(ring: Ring): boolean {
  return ring.agreed && ring.strangers.some((peer) => !ring.nodes.some((node) => ownStranger(node, ring) === peer));
}

/** A node may join and lose its volume between two looks. Failing its address, it is a stranger that no other can be. */
function formerId(node: Node, ring: Ring): string | undefined {
  if (!ring.agreed || node.peer || node.report?.volume !== 'blank') return undefined;
  const unplaced = ring.nodes.filter(({ noted, peer }) => noted && !peer);
  const [first] = unplaced;
  const unknown = unplaced.every(({ report }) => report?.volume === 'blank') && node === first;
  const unclaimed = ring.strangers.find((stranger) => !unplaced.some((other) => ownStranger(other, ring) === stranger));
  return (ownStranger(node, ring) ?? (unknown ? unclaimed : undefined))?.id;
}

function strikeChores(note: Note, ring: Ring): Note {
  const chores = note.chores.map((chore) => {
    const finished = ring.nodes.filter(
      ({ report }) => report?.task?.id === taskId(chore) && report.task.state === 'done',
    );
    return { ...chore, done: [...new Set([...chore.done, ...finished.map(({ index }) => index)])] };
  });
  const { catalog, complete } = ring;
  if (!complete || !catalog) return { ...note, chores };
  const exists = (keyspace?: string): boolean => keyspace === undefined || Object.hasOwn(catalog.factors, keyspace);
  return { ...note, chores: chores.filter((chore) => exists(chore.keyspace) && debtorsOf(chore, ring).length > 0) };
}

/** The same node on another claim has been put back from a snapshot, and lacks what was written since. */
function noticeVolumes(note: Note, { serving }: Ring): Note {
  return serving
    .filter(({ noted, view, volume }) => noted?.id === view.id && noted.volume && volume && noted.volume !== volume)
    .reduce((sofar, { index }) => owe(sofar, { kind: 'repair', only: index }), note);
}

function noticeRing(note: Note, { complete, peers, catalog }: Ring): Note {
  const ring = peers.map(({ id }) => id).sort();
  if (!complete || !catalog || String(ring) === String(note.ring)) return note;
  // Ranges have moved, so a round that is half done no longer covers them, and what one node lacked another may now.
  const resized = ring.length !== note.ring.length;
  const again = note.chores
    .map((chore) => (resized ? { ...chore, only: undefined } : chore))
    .reduce<Note>(owe, { ...note, ring, chores: [] });
  if (note.ring.length === 0 || ring.length <= note.ring.length) return again;
  const repaired = owe(again, { kind: 'repair', keyspace: 'system_auth' });
  const holdsData = Object.keys(catalog.factors).some((keyspace) => !systemKeyspaces.includes(keyspace));
  return holdsData || ring.length > systemFactor ? owe(repaired, { kind: 'cleanup' }) : repaired;
}

function noticeFactors(note: Note, { catalog, complete, serving, peers }: Ring): Note {
  if (!catalog || !complete || new Set(serving.map(({ view }) => view.schema)).size > 1) return note;
  const known = new Map(Object.entries(note.factors));
  let next: Note = { ...note, factors: catalog.factors };
  for (const [keyspace, factor] of Object.entries(catalog.factors)) {
    const [before, copies] = [Math.min(known.get(keyspace) ?? factor, peers.length), Math.min(factor, peers.length)];
    if (copies !== before && copies > 1) next = owe(next, { kind: 'repair', keyspace });
    if (copies < before) next = owe(next, { kind: 'cleanup', keyspace });
  }
  return next;
}

function noticeRelease(note: Note, { complete, serving }: Ring): Note {
  const [release, ...others] = new Set(serving.map(({ view }) => releaseOf(view.version)));
  if (!complete || others.length > 0 || release === note.release) return note;
  return note.release ? owe({ ...note, release }, { kind: 'upgradesstables' }) : { ...note, release };
}
