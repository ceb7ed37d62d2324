import { type Concern, progressing, restart } from './decision.ts';
import { joins, works } from './ring.ts';

/** Restarting a node that is down costs nothing, and is how a corrected spec reaches the node that the wrong one broke. */
export const updateIdleNode: Concern = ({ nodes }) => {
  const node = nodes.find((node) => node.outdated && !node.ready && !joins(node) && !works(node) && restart(node));
  return node && progressing('Updating', `${node.name} restarts with the new settings.`, restart(node));
};

export const roll: Concern = ({ serving }) => {
  const outdated = serving.filter((node) => node.outdated);
  const node = outdated.at(-1);
  if (!node) return undefined;
  const message = `${node.name} restarts with the new settings (${serving.length - outdated.length + 1} of ${serving.length}).`;
  return progressing('Updating', message, restart(node));
};
