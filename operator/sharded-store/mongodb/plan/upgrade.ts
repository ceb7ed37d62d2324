import { isFounded, type Note, type Release, type Upgrade } from '../note.ts';
import { imageGivenTo } from '../pods.ts';
import { configSet, tierOf, tiers } from '../sets.ts';
import { compareVersions, isAtLeast, seriesOf } from '../versions.ts';
import { type Group, isWhole } from './group.ts';
import { isRunning, type Move, progressing, route } from './move.ts';
import { groupsOf, type Situation } from './situation.ts';

/** A set keeps the old image until its turn, so that a pod that is lost meanwhile does not come back too new. */
export function imageFor({ site, note: { release, upgrade } }: Situation, set: string): string {
  if (!upgrade) return site.version === release.version ? site.image : (release.image ?? site.image);
  return upgrade.back || tierOf(set) <= upgrade.tier ? upgrade.image : (release.image ?? upgrade.image);
}

/** Moves an upgrade on: the balancer, each tier, the balancer again, and the feature compatibility version. */
export function withUpgrade(situation: Situation): Note {
  const { site, seen, note } = situation;
  const asked: Release = { version: site.version, image: site.image };
  if (!isFounded(note)) {
    // The config servers may already have started with the earlier version.
    const owesCompatibility = note.owesCompatibility || note.release.version !== asked.version || undefined;
    return { ...note, release: { version: asked.version }, owesCompatibility };
  }
  const next = note.upgrade ? advanced(situation, note.upgrade, asked) : begun(situation, asked);
  const isOn = seen.catalog?.balancer.on === true;
  return {
    ...next,
    owesBalancer: (next.upgrade ? note.owesBalancer || isOn : note.owesBalancer && !isOn) || undefined,
  };
}

/** No upgrade begins before the feature compatibility version has followed the last. */
function begun(situation: Situation, asked: Release): Note {
  const { seen, note } = situation;
  const series = sharedSeries(situation);
  const hasFollowed = series !== undefined && series === seen.catalog?.compatibility;
  const owes = note.owesCompatibility && !(hasFollowed && allRun(groupsOf(situation), imageFor(situation, configSet)));
  const rest = { ...note, owesCompatibility: owes || undefined };
  if (asked.version === note.release.version) {
    return allRun(groupsOf(situation), asked.image) ? { ...rest, release: asked } : rest;
  }
  return owes ? rest : { ...rest, upgrade: { ...asked, tier: tiers.config, back: false } };
}

function advanced(situation: Situation, upgrade: Upgrade, { version, image }: Release): Note {
  const { note } = situation;

  const isReturn = version === note.release.version || !isAtLeast(version, seriesOf(upgrade.version));
  const back = isReturn || (upgrade.back && version === upgrade.version);
  const next = { version, image, tier: upgrade.tier, back };

  const given = groupsOf(situation).filter(({ set }) => back || tierOf(set) <= next.tier);
  if (!allRun(given, image) || !isBalancerAtRest(situation)) return { ...note, upgrade: next };
  if (!back && next.tier < tiers.router) return { ...note, upgrade: { ...next, tier: next.tier + 1 } };
  return { ...note, upgrade: undefined, release: { version, image }, owesCompatibility: true };
}

function allRun(groups: readonly Group[], image: string): boolean {
  return groups.every((group) => isWhole(group) && group.peers.every((peer) => imageGivenTo(peer) === image));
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
  if (series === catalog.compatibility) return progressing('Upgrading', 'The upgrade is ending.');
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
