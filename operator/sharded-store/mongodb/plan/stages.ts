import type { Site } from '../../engine.ts';
import { holdsData, type Note, type Stage } from '../note.ts';
import type { Seen } from '../seen.ts';
import { isWanted, setOfShard, shardIndex, wantedShards } from '../sets.ts';
import { type Group, groupOf, isBlank } from './group.ts';
import { listingOf } from './situation.ts';

/** Every shard that the spec, the note, the config servers or Kubernetes knows, lowest first. */
export function knownShards(site: Site, seen: Seen, note: Note): Group[] {
  const sets = new Set([
    ...wantedShards(site.store),
    ...Object.keys(note.stages),
    ...(seen.catalog?.shards.flatMap(({ name }) => setOfShard(site.store, name) ?? []) ?? []),
    ...site.sizes.keys(),
    ...site.members.map(({ set }) => set),
  ]);
  return [...sets]
    .filter((set) => shardIndex(set) >= 0)
    .sort((a, b) => shardIndex(a) - shardIndex(b))
    .map((set) => groupOf(site, seen, set));
}

/** Moves each shard's stage on by what is seen now. */
export function withStages(site: Site, seen: Seen, note: Note, shards: readonly Group[]): Note {
  const stages: Record<string, Stage> = {};
  const drains: Record<string, number> = {};
  for (const shard of shards) {
    const stage = nextStage(site, seen, shard, note.stages[shard.set]);
    if (stage) stages[shard.set] = stage;
    if (stage !== 'draining') continue;
    drains[shard.set] = Math.max(note.drains[shard.set] ?? 0, listingOf(seen, shard)?.remains?.chunks ?? 0);
  }
  return { ...note, stages, drains };
}

function nextStage(site: Site, seen: Seen, shard: Group, before: Stage | undefined): Stage | undefined {
  const wanted = isWanted(site.store, shard.set);
  const listing = listingOf(seen, shard);
  if (listing) return listing.draining || !wanted ? 'draining' : 'active';

  const isGone = shard.members.length === 0 && !site.sizes.has(shard.set);
  const fresh = wanted ? 'new' : undefined;
  if (!seen.catalog) return before ?? (isGone ? fresh : undefined);
  if (isGone) return fresh;
  switch (before) {
    case 'draining':
    case 'removed':
      return 'removed';
    case 'new':
      if (!wanted) return 'removed';
      return shard.primary ? 'adding' : 'new';
    case 'adding':
      return isBlank(shard, seen) ? 'new' : 'adding';
    default:
      return isBlank(shard, seen) ? 'new' : 'stray';
  }
}

/** Whether a shard should have pods. */
export function runs(site: Site, { set }: Group, stage: Stage | undefined): boolean {
  if (stage === 'removed') return false;
  if (holdsData(stage) || stage === 'adding' || isWanted(site.store, set)) return true;
  // Until the config servers have been heard, nothing that runs is stopped.
  return stage === undefined && site.sizes.has(set);
}
