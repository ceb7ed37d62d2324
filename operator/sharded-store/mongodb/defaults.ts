import type { EngineDefaults } from '../engine.ts';
import { isAtLeast, seriesOf } from './versions.ts';

export const mongoDefaults: EngineDefaults = {
  version: '8.0.20',
  imageOf: (version) => `docker.io/library/mongo:${version}`,
  unsafeUpgrade(from, to) {
    if (seriesOf(from) === seriesOf(to)) return undefined;
    if (isAtLeast(from, seriesOf(to))) {
      return `MongoDB ${to} cannot read what ${from} has written. Keep ${from}, or restore a backup into a new store.`;
    }
    const next = successorsOf(from);
    if (next.includes(seriesOf(to))) return undefined;
    const via = next.find((series) => series.split('.')[0] === to.split('.')[0]) ?? next[0];
    return `MongoDB cannot go from ${from} to ${to} in one step. Go to ${via} first, and wait until the store is Settled.`;
  },
};

function successorsOf(version: string): string[] {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const nextMajor = `${major + 1}.0`;
  // Minor releases began with 8.2 outside MongoDB's own cloud. They are taken in turn, and the third is the last.
  if (major < 8 || minor >= 3) return [nextMajor];
  return minor === 0 ? [nextMajor, `${major}.${major === 8 ? 2 : 1}`] : [`${major}.${minor + 1}`];
}
