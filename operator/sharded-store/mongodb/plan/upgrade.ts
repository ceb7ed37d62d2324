import { mongoDefaults } from '../defaults.ts';
import { isFounded, type Note, type Release } from '../note.ts';
import { imageGivenTo } from '../pods.ts';
import { tierOf, tiers } from '../sets.ts';
import { compareVersions, isAtLeast, seriesOf } from '../versions.ts';
import { isWhole } from './group.ts';
import { isRunning, type Move, progressing, route } from './move.ts';
import { groupsOf, type Situation } from './situation.ts';

/** A set keeps the old image until its turn, so that a pod that is lost meanwhile does not come back too new. */
export function imageFor({ release, upgrade }: Note, set: string): string {
  return upgrade && (upgrade.back || tierOf(set) <= upgrade.tier) ? upgrade.image : release.image;
}

/** Moves an upgrade on: the balancer, each tier, the balancer again, and the feature compatibility version. */
export function withUpgrade(situation: Situation): Note {
  const { site, seen, note } = situation;
  const { release, upgrade } = note;
  const { catalog } = seen;
  const asked: Release = { version: site.version, image: site.image };
  if (!isFounded(note)) return { ...note, release: asked };

  if (!upgrade) {
    const owesBalancer = note.owesBalancer && !catalog?.balancer.on;
    const owesCompatibility =
      note.owesCompatibility &&
      !(catalog && catalog.compatibility === sharedSeries(situation) && catalog.compatibility);
    const rest = {
      ...note,
      owesBalancer: owesBalancer || undefined,
      owesCompatibility: owesCompatibility || undefined,
    };
    if (asked.version === release.version) return { ...rest, release: asked };
    return owesCompatibility ? rest : { ...rest, upgrade: { ...asked, tier: -1, back: false } };
  }

  // A version that is two steps ahead waits for the upgrade that is under way.
  const target = mongoDefaults.unsafeUpgrade(release.version, asked.version) ? upgrade : asked;
  const isReturn = target.version === release.version || !isAtLeast(target.version, seriesOf(upgrade.version));
  const back = isReturn || (upgrade.back && target.version === upgrade.version);
  const next = { version: target.version, image: target.image, tier: upgrade.tier, back };
  const owesBalancer = note.owesBalancer || catalog?.balancer.on || undefined;
  const going = { ...note, owesBalancer, upgrade: next };

  const isDone = groupsOf(situation)
    .filter(({ set }) => back || tierOf(set) <= next.tier)
    .every((group) => isWhole(group) && group.peers.every((peer) => imageGivenTo(peer) === next.image));
  if (!isDone || !isBalancerAtRest(situation)) return going;
  if (!back && next.tier < tiers.router) return { ...going, upgrade: { ...next, tier: next.tier + 1 } };
  return {
    ...going,
    upgrade: undefined,
    release: { version: next.version, image: next.image },
    owesCompatibility: true,
  };
}

export function isBalancerAtRest(situation: Situation): boolean {
  return situation.seen.catalog?.balancer.on === false && !isRunning(situation, ['setBalancer']);
}

export function attendUpgrade(situation: Situation): Move | undefined {
  const { upgrade, owesBalancer, owesCompatibility, release } = situation.note;
  const { catalog } = situation.seen;
  if (upgrade) {
    const stop = { kind: 'setBalancer', on: false } as const;
    if (catalog?.balancer.on) return route(situation, stop, 'Upgrading', 'Stopping the balancer for the upgrade');
    return progressing('Upgrading', `Going from MongoDB ${release.version} to ${upgrade.version}.`);
  }
  if (owesBalancer)
    return route(situation, { kind: 'setBalancer', on: true }, 'Upgrading', 'Starting the balancer again');
  if (!owesCompatibility) return undefined;
  const series = sharedSeries(situation);
  if (!series || !catalog) return progressing('Upgrading', 'Waiting for all members to run one version.');
  const doing = `Setting the feature compatibility version to ${series}`;
  return route(situation, { kind: 'setCompatibility', series }, 'Upgrading', doing);
}

/** What the servers say counts, since an image may hold another version than its tag. */
function sharedSeries(situation: Situation): string | undefined {
  const peers = groupsOf(situation).flatMap((group) => group.peers);
  const [only, ...others] = new Set(peers.map(({ server }) => server && seriesOf(server.version)));
  return others.length === 0 ? only : undefined;
}

export function oldestVersion({ seen }: Situation): string | undefined {
  return Object.values(seen.servers)
    .map(({ version }) => version)
    .sort(compareVersions)[0];
}
