import { cassandraDefaults } from '../defaults.ts';
import { type Concern, progressing, send, stalled, tell, waitFor } from './decision.ts';
import { withNode } from './note.ts';
import type { Node } from './ring.ts';

/** Node 0 starts a ring only if there has never been one, and no other volume may hold one. */
export const found: Concern = (ring) => {
  const { note, nodes, site } = ring;
  if (note.founded) return undefined;
  const unsupported = cassandraDefaults.unsafeUpgrade(site.version, site.version);
  if (unsupported) return stalled('VersionUnsupported', unsupported);
  const first = nodes[0] as Node;
  if (first.failure?.wrongLogin) {
    const step = send({ kind: 'createAdmin', node: first.name });
    return progressing('Securing', 'Creating the administrator.', step);
  }
  // A new claim too may be bound to an old volume.
  const doubtful = nodes.find((node) => (node.index < ring.shards || node.noted) && node.report?.volume !== 'blank');
  if (doubtful) return waitFor(doubtful, ring);
  return {
    ...progressing('Founding', `${first.name} starts the ring.`, tell(first, { kind: 'found' })),
    note: withNode(note, first.index),
  };
};
