import type { Site } from '../../engine.ts';
import type { Note } from '../note.ts';
import type { ListedShard, Seen } from '../seen.ts';
import type { Group } from './group.ts';

/** All that a decision looks at. */
export interface Situation {
  readonly site: Site;
  readonly seen: Seen;
  /** As it will be stored before the step is taken. */
  readonly note: Note;
  readonly config: Group;
  /** Those that have pods, or should, lowest first. */
  readonly shards: readonly Group[];
  readonly routers: Group;
}

export function groupsOf({ config, shards, routers }: Situation): Group[] {
  return [config, ...shards, routers];
}

export function listingOf({ catalog }: Seen, { name }: Pick<Group, 'name'>): ListedShard | undefined {
  return catalog?.shards.find((shard) => shard.name === name);
}
