import { type Concern, progressing, restart } from './decision.ts';
import { joins, type Node, works } from './ring.ts';

const silenceMs = 60_000;

/** Restarting a node that is down costs nothing, and is how a corrected spec reaches the node that the wrong one broke. */
export const updateIdleNode: Concern = ({ nodes, site }) => {
  // A wrong certificate leaves a node's port open, and of no use.
  const isMute = ({ noted }: Node): boolean =>
    site.now - (noted?.silentSince ?? site.now) >= silenceMs && nodes.every((other) => other.ready || !other.noted);
  const node = nodes.findLast(
    (node) => node.outdated && (!node.ready || isMute(node)) && !joins(node) && !works(node) && restart(node),
  );
  return node && progressing('Updating', `${node.name} restarts with the new settings.`, restart(node));
};

export const roll: Concern = ({ serving }) => {
  const outdated = serving.filter((node) => node.outdated);
  const node = outdated.at(-1);
  if (!node) return undefined;
  const message = `${node.name} restarts with the new settings (${serving.length - outdated.length + 1} of ${serving.length}).`;
  return progressing('Updating', message, restart(node));
};
