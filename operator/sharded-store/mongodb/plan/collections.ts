import { type Declared, declaredIn, describeKey, isSameKey } from '../declared.ts';
import type { ExistingIndex, Index } from '../seen.ts';
import { wantedShards } from '../sets.ts';
import { type Move, progressing, route, stalled } from './move.ts';
import { isMovingData } from './replica-sets.ts';
import type { Situation } from './situation.ts';

/** A move for each declared collection that is not yet as declared. */
export function prepareCollections(situation: Situation): Move[] {
  const { site, seen, note } = situation;
  const declared = declaredIn(site.store);
  if (declared.length === 0) return [];
  // An empty collection with a hashed key is spread at once over the shards that are there.
  const isEarly = !note.opened && wantedShards(site.store).some((set) => note.stages[set] !== 'active');
  if (isEarly || !seen.catalog || !seen.indexes) {
    return [progressing('PreparingCollections', 'Waiting to look at the collections.')];
  }
  const moves = declared.flatMap((collection) => prepare(situation, collection) ?? []);
  if (!moves.some(({ step }) => step) || !isMovingData(situation)) return moves;
  return [progressing('PreparingCollections', 'The collections wait until data has moved.')];
}

function prepare(situation: Situation, { name, shardKey, indexes }: Declared): Move | undefined {
  const existing = situation.seen.indexes?.[name];
  const shardedBy = situation.seen.catalog?.shardKeys[name];
  if (shardKey && shardedBy && !isSameKey(shardKey, shardedBy)) {
    const fix = 'Declare the key that it has, or change that with reshardCollection.';
    return stalled(
      'ShardKeyDiffers',
      `${name} is sharded by ${describeKey(shardedBy)}, not ${describeKey(shardKey)}. ${fix}`,
    );
  }
  if (shardKey && !shardedBy) {
    const indexing = existing && build(situation, name, { key: shardKey, unique: false }, existing);
    const command = { kind: 'shard', collection: name, key: shardKey } as const;
    const fix = 'Its unique indexes must start with the shard key, and no document may hold an array there.';
    return indexing ?? route(situation, command, 'Sharding', `Sharding ${name} by ${describeKey(shardKey)}`, fix);
  }
  if (!existing) {
    return route(situation, { kind: 'create', collection: name }, 'Creating', `Creating ${name}`, 'Correct its name.');
  }
  const moves = indexes.flatMap((index) => build(situation, name, index, existing) ?? []);
  // One build at a time, and one that is refused does not hold up the others.
  return moves.find(({ work }) => work.state !== 'stalled') ?? moves.find(({ step }) => step) ?? moves[0];
}

function build(
  situation: Situation,
  collection: string,
  wanted: Index,
  all: readonly ExistingIndex[],
): Move | undefined {
  const { key, unique, expireAfterSeconds: seconds } = wanted;
  const doing = `Indexing ${collection} by ${describeKey(key)}`;
  const found = all.find((index) => isSameKey(index.key, key) && (index.unique || !unique));
  if (!found) {
    const fix = `Correct the index or the documents.${unique ? ' A unique index of a sharded collection must start with the shard key.' : ''}`;
    return route(situation, { kind: 'index', collection, index: wanted }, 'Indexing', doing, fix);
  }
  if (found.building) return progressing('Indexing', `${doing}.`);
  if (seconds === undefined || seconds === found.expireAfterSeconds) return undefined;
  const command = { kind: 'setExpiry', collection, name: found.name, seconds } as const;
  return route(situation, command, 'Indexing', `Setting the expiry of ${collection}`, 'Correct the index.');
}
