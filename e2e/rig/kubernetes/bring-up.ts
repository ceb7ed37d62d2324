import { join } from 'node:path';
import { checkout } from '../checkout.ts';
import { run, say } from '../commands.ts';
import { kafkaImage } from '../images/kafka-image.ts';
import { nodeImage } from '../images/node-image.ts';
import { pauseImage } from '../images/pause-image.ts';
import { buildStandIn } from '../images/stand-in.ts';
import { buildWeirImages } from '../images/weir-images.ts';
import { loadImage } from './load-image.ts';
import { inside, type RigNode, startNode } from './node.ts';

const namespace = '--namespace=weir-system';

/** A node that can run pods, with nothing of Weir on it. */
export async function bringUpBare(): Promise<RigNode> {
  const node = await startNode();
  await loadImage(node, await buildStandIn(pauseImage));
  return node;
}

/** A node with this checkout's images and chart. On a running node it changes only what differs. */
export async function bringUp(): Promise<RigNode> {
  const node = await bringUpBare();
  await loadImage(node, await buildStandIn(kafkaImage));
  let operatorReplaced = false;
  for (const image of await buildWeirImages(await buildStandIn(nodeImage))) {
    const { replaced } = await loadImage(node, image);
    operatorReplaced ||= replaced && image.reference.includes('/operator:');
  }

  say('Installing the chart.');
  const chart = join(checkout, 'charts/weir');
  await run(inside(node, ['helm', 'upgrade', '--install', 'weir', chart, namespace, '--create-namespace']));
  // A new image under the old name changes nothing that Kubernetes can see.
  if (operatorReplaced) await run(inside(node, ['kubectl', 'delete', 'pods', '--all', namespace]));
  await run(inside(node, ['kubectl', 'rollout', 'status', 'deployment', namespace, '--timeout=180s']));
  await run(inside(node, ['kubectl', 'wait', '--for=condition=Established', 'crd', '--all']));
  return node;
}
