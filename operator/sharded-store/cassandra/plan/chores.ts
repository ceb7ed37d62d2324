import { type Concern, progressing, runNodetool } from './decision.ts';
import type { Chore } from './note.ts';
import { type Ring, type Serving, works } from './ring.ts';

/** In the order in which they are done. */
const reasons = { repair: 'Repairing', upgradesstables: 'UpgradingData', cleanup: 'CleaningUp' } as const;

export function taskId({ kind, serial }: Chore): string {
  return `${kind}-${serial}`;
}

/** Where each node holds the whole keyspace, one node's repair covers all of it. */
function isForOne({ kind, keyspace }: Chore, { catalog, serving }: Ring): boolean {
  return kind === 'repair' && keyspace !== undefined && (catalog?.factors[keyspace] ?? 0) >= serving.length;
}

export function debtorsOf(chore: Chore, ring: Ring): Serving[] {
  if (chore.kind === 'repair' && ring.serving.length === 1) return [];
  const all = isForOne(chore, ring) ? ring.serving.slice(0, 1) : ring.serving;
  return all.filter(({ index }) => (chore.only ?? index) === index && !chore.done.includes(index));
}

function wordsOf(chore: Chore, ring: Ring): string[] {
  const keyspace = chore.keyspace === undefined ? [] : [chore.keyspace];
  if (chore.kind !== 'repair') return [chore.kind, ...keyspace];
  const ownRanges = chore.only === undefined && !isForOne(chore, ring) ? ['--partitioner-range'] : [];
  return ['repair', '--full', ...ownRanges, ...keyspace];
}

export const doChores: Concern = (ring) => {
  const chores = Object.keys(reasons).flatMap((kind) => ring.note.chores.filter((chore) => chore.kind === kind));
  const busy = ring.nodes.find(works);
  const chore = chores.find((chore) => taskId(chore) === busy?.report?.task?.id) ?? (busy ? undefined : chores[0]);
  const node = busy ?? (chore && debtorsOf(chore, ring)[0]);
  if (!chore || !node) {
    return busy || chores[0] ? progressing('WaitingForNodetool', 'Waiting for nodetool to end.') : undefined;
  }
  const message = `${node.name} runs ${chore.kind} on ${chore.keyspace ?? 'all keyspaces'}.`;
  return runNodetool(node, taskId(chore), wordsOf(chore, ring), reasons[chore.kind], message);
};
