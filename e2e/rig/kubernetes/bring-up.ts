import { join } from 'node:path';
import { checkout } from '../checkout.ts';
import { run, say } from '../commands.ts';
import { cassandraImage, laterCassandraVersion } from '../images/cassandra-image.ts';
import { kafkaImage } from '../images/kafka-image.ts';
import { mongoImage, mongoReference, mongoVersions } from '../images/mongo-image.ts';
import { nodeImage } from '../images/node-image.ts';
import { pauseImage } from '../images/pause-image.ts';
import { sparkImage } from '../images/spark-image.ts';
import { buildStandIn } from '../images/stand-in.ts';
import { buildWeirImages } from '../images/weir-images.ts';
import { loadImage, tagImage } from './load-image.ts';
import { inside, type RigNode, startNode } from './node.ts';

const namespace = '--namespace=weir-system';
/** The chart's operator leaves these to tests that run one of their own. */
export const ownOperatorNamespaces = 'weir-own-*';

/** A node that can run pods, with nothing of Weir on it. */
export async function bringUpBare(): Promise<RigNode> {
  const node = await startNode();
  await loadImage(node, await buildStandIn(pauseImage));
  return node;
}

/** A node with this checkout's images and chart. On a running node it changes only what differs. */
export async function bringUp(): Promise<RigNode> {
  const node = await bringUpBare();
  for (const server of [kafkaImage, cassandraImage, mongoImage, sparkImage])
    await loadImage(node, await buildStandIn(server));
  await tagImage(node, mongoImage.reference, mongoReference(mongoVersions.next));
  await tagImage(node, cassandraImage.reference, `docker.io/library/cassandra:${laterCassandraVersion}`);
  const images = await buildWeirImages(await buildStandIn(nodeImage));
  for (const image of images) await loadImage(node, image);
  const operator = images.find(({ reference }) => reference.includes('/operator:'));

  say('Installing the chart.');
  const chart = join(checkout, 'charts/weir');
  // A new image under the old name would change nothing that Kubernetes can see.
  const values = { excludeNamespaces: [ownOperatorNamespaces], podAnnotations: { 'weir.dev/image-id': operator?.id } };
  const install = ['upgrade', '--install', 'weir', chart, namespace, '--create-namespace', '--values', '-'];
  await run(inside(node, ['helm', ...install]), { input: JSON.stringify(values) });
  await run(inside(node, ['kubectl', 'rollout', 'status', 'deployment', namespace, '--timeout=180s']));
  await run(inside(node, ['kubectl', 'wait', '--for=condition=Established', 'crd', '--all']));
  return node;
}
