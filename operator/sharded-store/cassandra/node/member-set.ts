import { storePorts } from '../../../../crds/store-names.ts';
import { amountOf } from '../../../kube/quantity.ts';
import type { MemberSet, Site } from '../../engine.ts';
import { folders, setName } from '../../layout.ts';
import { releaseOf } from '../defaults.ts';
import { agentPort, orderSeconds } from './agent.ts';
import { agentFiles } from './agent-program.ts';
import { confPath, dataPath, jvmOptions, logSettings, settingsOf } from './settings.ts';

export const nodeSet = 'node';

const defaultMemory = '2Gi';

/** Above this the JVM's pointers double in size. */
const mostHeapMiB = 31 * 1024;

/** The rest is for what the JVM holds beside its heap, for nodetool, and for the page cache. */
export function heapMiB(memory: string | number): number {
  const mebibytes = amountOf(memory) / 2 ** 20;
  return Math.floor(Math.min(mostHeapMiB, Math.max(128, Math.min(mebibytes / 2, mebibytes - 640))));
}

export function memberSet({ store, image, version }: Site, size: number): MemberSet {
  const { tls, resources = { requests: { cpu: '500m', memory: defaultMemory }, limits: { memory: defaultMemory } } } =
    store.spec;
  const heap = heapMiB(resources.limits?.memory ?? resources.requests?.memory ?? defaultMemory);
  const { name, namespace } = store.metadata;
  const node = {
    ring: `${namespace}.${name}`,
    service: `${setName(store, nodeSet)}.${namespace}.svc`,
    keyFile: `${folders.credentials}/memberKey`,
    settingsPath: folders.settings,
    clientPort: storePorts.cassandra,
    ...{ dataPath, confPath, agentPort, orderSeconds, jvmOptions },
    ...(tls && { tlsPath: folders.tls }),
  };
  const variables = {
    WEIR_NODE: JSON.stringify(node),
    MAX_HEAP_SIZE: `${heap}M`,
    MAX_DIRECT_MEMORY_SIZE: `${Math.max(256, Math.floor(heap / 2))}M`,
    // 4.1 insists on this beside the heap's size, and 5.0 warns of it.
    ...(releaseOf(version) === '4.1' && { HEAP_NEWSIZE: `${Math.min(800, Math.floor(heap / 4))}M` }),
    CASSANDRA_LOG_DIR: `${folders.scratch}/logs`,
  };
  const quantities = (given?: Record<string, string | number>): Record<string, string> | undefined =>
    given && Object.fromEntries(Object.entries(given).map(([resource, amount]) => [resource, String(amount)]));
  return {
    name: nodeSet,
    size,
    dataPath,
    servesClients: true,
    choices: { resources: store.spec.resources },
    files: {
      ...agentFiles,
      'cassandra.json': JSON.stringify(settingsOf(tls !== undefined), undefined, 1),
      'logback.xml': logSettings,
    },
    containers: [
      {
        name: 'cassandra',
        image,
        command: ['python3', '-B', `${folders.settings}/agent.py`],
        env: [
          { name: 'WEIR_POD', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
          { name: 'WEIR_ADDRESS', valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
          ...Object.entries(variables).map(([name, value]) => ({ name, value })),
        ],
        ports: [
          { name: 'cql', containerPort: storePorts.cassandra },
          { name: 'ring', containerPort: 7000 },
          { name: 'agent', containerPort: agentPort },
        ],
        resources: { requests: quantities(resources.requests), limits: quantities(resources.limits) },
        // No liveness probe: a join or a replay of the commit log takes as long as the data makes it.
        readinessProbe: { tcpSocket: { port: storePorts.cassandra }, periodSeconds: 2, timeoutSeconds: 5 },
      },
    ],
  };
}
