import { keyOf } from '../commands.ts';
import type { Catalog, ListedShard, Remains } from '../seen.ts';
import { isWanted } from '../sets.ts';
import { isAtLeast } from '../versions.ts';
import { type Group, takesWrites } from './group.ts';
import { countOf, hindered, isRunning, listOf, type Move, progressing, route, stalled } from './move.ts';
import { isMovingData } from './replica-sets.ts';
import { listingOf, type Situation } from './situation.ts';

/** One shard at a time: any that the database is draining, and then the highest. */
export function nextToLeave({ shards, seen, note }: Situation): Group | undefined {
  const leaving = shards.filter(({ set }) => note.stages[set] === 'draining');
  return leaving.findLast((shard) => listingOf(seen, shard)?.draining) ?? leaving.at(-1);
}

export function drain(situation: Situation): Move | undefined {
  const { site, seen, note } = situation;
  const shard = nextToLeave(situation);
  if (!shard) return undefined;
  const { name } = shard;
  const listing = listingOf(seen, shard);
  const remains = listing?.remains;
  if (!seen.catalog || !listing || !remains || note.upgrade || note.owesBalancer || note.owesCompatibility) {
    return progressing('Draining', `Waiting to drain ${name}.`);
  }

  const isBack = isWanted(site.store, shard.set);
  if (isBack && isAtLeast(seen.catalog.compatibility ?? '0.0', '8.3')) {
    return route(situation, { kind: 'stopDraining', shard: name }, 'Draining', `Stopping the drain of ${name}`);
  }
  const sequel = isBack ? ' MongoDB cannot stop a drain, so it will finish, and the shard will join again empty.' : '';
  const left = `${describe(listing, remains)}.${sequel}`;
  // A drain cannot be taken back, so none begins that is known not to end.
  const obstacle = obstacleTo(seen.catalog, remains, listing.draining);
  if (obstacle) return stalled('DrainBlocked', `${name} cannot be drained: ${obstacle} Nothing is deleted. ${left}`);
  const to = heirOf(situation, shard);
  if (!to || !takesWrites(shard)) return progressing('Draining', `Waiting for a primary, to drain ${name}. ${left}`);
  const removal = { kind: 'removeShard', shard: name } as const;
  if (!listing.draining) return route(situation, removal, 'Draining', `Starting to drain ${name}`);

  const { window } = seen.catalog.balancer;
  if (remains.chunks > 0 && window && !isWithin(window, site.now)) {
    const hours = `The balancer works only from ${window.start} to ${window.stop}`;
    return hindered('OutsideBalancerWindow', `${hours}, and the drain of ${name} waits for that. ${left}`);
  }
  if (remains.chunks > 0 && remains.failure) {
    return hindered(
      'MigrationFailed',
      `The balancer keeps trying to drain ${name}, and last failed at ${remains.failure}. ${left}`,
    );
  }
  if (remains.chunks > 0 || isMovingData(situation)) return progressing('Draining', `Draining ${name}. ${left}`);
  // An index that is being built may be lost in a move, without an error.
  if (seen.isIndexing !== false || isRunning(situation, ['index', 'shard'])) {
    return progressing('Draining', `Waiting until no index is being built, to drain ${name}. ${left}`);
  }

  // moveCollection lets writes go on, while movePrimary refuses those to the collections that it carries.
  const moves = remains.unsharded.map(({ name: collection, tracked }) => ({
    tracked,
    command: { kind: 'moveCollection', collection, to } as const,
  }));
  const { command } = moves.find((m) => m.tracked || seen.errands[keyOf(m.command)]?.state !== 'refused') ?? {};
  if (command) return route(situation, command, 'Draining', `Moving ${command.collection} from ${name} to ${to}`);
  const [database] = listing.databases;
  if (database === undefined) return route(situation, removal, 'Draining', `Removing ${name}, which is empty`);
  const doing = `Moving the database ${database} from ${name} to ${to}`;
  const fix = `Nothing is deleted. If an interrupted move left copies of its unsharded collections on ${to}, drop them there.`;
  return route(situation, { kind: 'movePrimary', database, to }, 'Draining', doing, fix);
}

function describe({ databases }: ListedShard, { chunks, unsharded }: Remains): string {
  const parts = [
    countOf(chunks, 'chunk'),
    ...(unsharded.length > 0 ? [countOf(unsharded.length, 'unsharded collection')] : []),
    ...(databases.length > 0 ? [`the database${databases.length > 1 ? 's' : ''} ${listOf(databases)}`] : []),
  ];
  return `It still has ${parts.join(' and ')}`;
}

function obstacleTo({ balancer }: Catalog, remains: Remains, hasBegun: boolean): string | undefined {
  const { chunks, jumboChunks, pinned, zones } = remains;
  if (zones.length > 0) {
    return `no shard that stays is in the zone ${listOf(zones)}. Add one with sh.addShardToZone, or remove the zone's ranges.`;
  }
  if (!balancer.on && (chunks > 0 || !hasBegun)) return 'the balancer is off. Start it with sh.startBalancer().';
  if (pinned.length > 0) return `balancing is off for ${listOf(pinned)}. Turn it on with sh.enableBalancing.`;
  if (jumboChunks > 0 && (jumboChunks === chunks || !hasBegun)) {
    const fix =
      'Split them or refine the shard key, then run clearJumboFlag; or move them with moveChunk and forceJumbo.';
    return `it has ${countOf(jumboChunks, 'jumbo chunk')}, too large for the balancer. ${fix}`;
  }
  return undefined;
}

/** The shard with the fewest databases, among those that stay if any does. */
function heirOf({ site, seen, shards }: Situation, leaver: Group): string | undefined {
  const others = shards.filter((shard) => shard !== leaver && listingOf(seen, shard)?.draining === false);
  const staying = others.filter(({ set }) => isWanted(site.store, set));
  const load = (shard: Group): number => listingOf(seen, shard)?.databases.length ?? 0;
  return (staying.length > 0 ? staying : others).filter(takesWrites).sort((a, b) => load(a) - load(b))[0]?.name;
}

/** By the config servers' clock, which in the official image is UTC. */
function isWithin({ start, stop }: { start: string; stop: string }, now: number): boolean {
  const minutesOf = (time: string): number => time.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
  const [from, to, minute] = [minutesOf(start), minutesOf(stop), Math.floor(now / 60_000) % (24 * 60)];
  return from <= to ? from <= minute && minute <= to : from <= minute || minute <= to;
}
