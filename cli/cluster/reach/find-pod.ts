import { isIP } from 'node:net';
import type { Objects, Pod } from '../../../operator/kube/resources.ts';
import { hostExists } from '../../../operator/stream-job/namespace-hosts.ts';
import { type Address, formatAddress } from '../../../runner/connectors/kafka/wire/address.ts';
import { JobError } from '../../../runner/errors.ts';
import { type ClusterClient, hasStatus } from '../client.ts';

export interface PodPort {
  readonly pod: Pod;
  readonly port: number;
}

interface Reading {
  readonly service: string;
  readonly namespace: string;
  /** One pod of the Service. */
  readonly hostname?: string;
}

/** What the cluster's DNS could take a name for, in the order in which a pod of the namespace would try. */
export function readingsOf(host: string, namespace: string): { readings: Reading[]; isInternal: boolean } {
  const [, short] = /^(.*?)\.svc(\.|$)/.exec(host.toLowerCase()) ?? [];
  const [a = '', b, c, more] = (short ?? host.toLowerCase()).split('.');
  const isInternal = short !== undefined || b === undefined;
  if (more !== undefined) return { readings: [], isInternal };
  if (b === undefined) return { readings: [{ service: a, namespace }], isInternal };
  if (c !== undefined) return { readings: [{ hostname: a, service: b, namespace: c }], isInternal };
  const inOwn = short === undefined ? [{ hostname: a, service: b, namespace }] : [];
  return { readings: [...inOwn, { service: a, namespace: b }], isInternal };
}

/** The pod that an address leads to, or else the address to dial, where it is none of the cluster's. */
export async function findPod(client: ClusterClient, namespace: string, address: Address): Promise<PodPort | Address> {
  const { host, port } = address;
  if (host === 'localhost') return address;
  if (isIP(host)) {
    const fieldSelector = `status.podIP=${host},status.phase=Running`;
    const pods = await client.list('Pod', { namespace, fieldSelector });
    const pod = pods.find(({ spec }) => !spec?.hostNetwork);
    return pod ? { pod, port } : address;
  }
  const { readings, isInternal } = readingsOf(host, namespace);
  let refusal: unknown;
  for (const reading of readings) {
    const service = await client.find('Service', reading.namespace, reading.service).catch((error) => {
      if (!hasStatus(error, 403)) throw error;
      refusal ??= error;
    });
    if (service?.spec?.externalName) return { host: service.spec.externalName, port };
    if (service) return podOf(client, service, reading, address);
  }
  if (!isInternal && (!refusal || (await hostExists(host)))) return address;
  const { service = host, namespace: sought = namespace } = readings[0] ?? {};
  throw (
    refusal ??
    noRoute(
      address,
      `there is no Service "${service}" in the namespace "${sought}". Start that server, or correct the job.`,
    )
  );
}

async function podOf(
  client: ClusterClient,
  service: Objects['Service'],
  reading: Reading,
  address: Address,
): Promise<PodPort> {
  const { selector = {}, ports = [] } = service.spec ?? {};
  const labelSelector = Object.entries(selector)
    .map((label) => label.join('='))
    .join();
  const named = `the Service "${reading.service}"`;
  if (!labelSelector)
    throw noRoute(
      address,
      `${named} selects no pods, so no port can be forwarded to it. Use the console in the cluster.`,
    );
  const pods = await client.list('Pod', {
    namespace: reading.namespace,
    labelSelector,
    fieldSelector: 'status.phase=Running',
  });
  const { hostname } = reading;
  const pod = hostname ? pods.find(({ spec }) => spec?.hostname === hostname) : (pods.find(isReady) ?? pods[0]);
  if (!pod)
    throw noRoute(
      address,
      `${named} has no running pod${hostname ? ` "${hostname}"` : ''}. Check that server with kubectl get pods.`,
    );

  // The name of a headless Service stands for the pods' own addresses.
  const mapped =
    service.spec?.clusterIP === 'None' ? undefined : ports.find(({ port }) => port === address.port)?.targetPort;
  const declared = pod.spec?.containers.flatMap((container) => container.ports ?? []);
  const port = typeof mapped === 'string' ? declared?.find(({ name }) => name === mapped)?.containerPort : mapped;
  return { pod, port: port ?? address.port };
}

function isReady({ metadata, status }: Pod): boolean {
  return (
    !metadata.deletionTimestamp &&
    Boolean(status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True'))
  );
}

function noRoute(address: Address, why: string): JobError {
  return new JobError('NoRoute', `cannot reach ${formatAddress(address)}: ${why}`, { permanent: false });
}
