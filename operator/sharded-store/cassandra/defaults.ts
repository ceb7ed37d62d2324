import type { EngineDefaults } from '../engine.ts';

/** Oldest first. Older ones lack the virtual tables that Weir reads, and newer ones manage their ring in another way. */
const releases = ['4.1', '5.0'];

/** `5.0` of `5.0.9`. */
export function releaseOf(version: string): string {
  return version.split(/[.-]/, 2).join('.');
}

export const cassandraDefaults: EngineDefaults = {
  version: '5.0.9',
  imageOf: (version) => `docker.io/library/cassandra:${version}`,
  unsafeUpgrade(from, to) {
    const [before, after] = [releases.indexOf(releaseOf(from)), releases.indexOf(releaseOf(to))];
    if (after < 0) return `Weir runs Cassandra ${releases.join(' and ')}, and not ${to}. Set version to one of those.`;
    if (after >= before) return undefined;
    return `Cassandra ${to} may not read what ${from} has written. Set version back, or restore a backup into a new store.`;
  },
};
