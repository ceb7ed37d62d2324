import { storePorts } from '../../../crds/store-names.ts';
import { amountOf } from '../../kube/quantity.ts';
import type { Member, MemberSet, Store } from '../engine.ts';
import { folders, setName } from '../layout.ts';
import { addressesOf, configSet, routerSet } from './sets.ts';

type Resources = NonNullable<Store['spec']['resources']>;

const container = 'mongodb';
const dataPath = '/data/db';
const keyFile = `${folders.scratch}/member.key`;
const certificateFile = `${folders.scratch}/member.pem`;
/** Admission may rewrite a pod's image to a mirror's, so the pod says here which one it was given. */
const imageVariable = 'WEIR_IMAGE';
const [mebibyte, gibibyte] = [2 ** 20, 2 ** 30];

/** MongoDB wants its key readable by the owner alone, which no mounted Secret is, and a certificate with its key. */
const prepareFiles = `set -e
umask 077
rm -f ${keyFile} ${certificateFile}
cat ${folders.credentials}/memberKey > ${keyFile}
if [ -f ${folders.tls}/tls.key ]; then
  { cat ${folders.tls}/tls.key; echo; cat ${folders.tls}/tls.crt; } > ${certificateFile}
fi
umask 007
case "$POD_IP" in *:*) set -- "$@" --ipv6 ;; esac`;

/** From 8.0 on, the allocator's per-CPU caches crash on these kernels. It does without them if glibc takes rseq. */
const spareAllocator = `case "$(cat /proc/sys/kernel/osrelease)" in
  6.19.* | 7.0.?[!0-9]* | 7.0.? | 7.0.1[0-3]*) export GLIBC_TUNABLES="\${GLIBC_TUNABLES:+$GLIBC_TUNABLES:}glibc.pthread.rseq=1" ;;
esac`;

/** A member that starts while DNS still has its last pod's address does not find itself in its replica set. */
const awaitOwnName = `tries=0
while [ "$tries" -lt 60 ]; do
  case "$(getent ahosts "$MEMBER_HOST")" in *"$POD_IP "*) break ;; esac
  tries=$((tries + 1))
  sleep 1
done`;

export function memberSet(store: Store, set: string, size: number, image: string): MemberSet {
  const isRouter = set === routerSet;
  const { spec, metadata } = store;
  const chosen = (isRouter ? spec.routers : set === configSet ? spec.configServers : spec)?.resources;
  const resources = chosen ?? defaultResources(set);
  const script = [prepareFiles, spareAllocator, ...(isRouter ? [] : [awaitOwnName]), 'exec "$@"'].join('\n');
  const port = storePorts.mongodb;
  return {
    name: set,
    size,
    ...(!isRouter && { dataPath }),
    servesClients: isRouter,
    choices: { resources: chosen, image },
    containers: [
      {
        name: container,
        image,
        command: ['sh', '-c', script, 'sh'],
        args: [
          ...(isRouter ? routerArguments(store) : serverArguments(store, set, resources)),
          ...sharedArguments(store),
        ],
        env: [
          { name: imageVariable, value: image },
          { name: 'POD_IP', valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
          { name: 'POD_NAME', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
          { name: 'MEMBER_HOST', value: `$(POD_NAME).${setName(store, set)}.${metadata.namespace}.svc` },
        ],
        ports: [{ name: 'mongodb', containerPort: port }],
        resources: { requests: asText(resources.requests), limits: asText(resources.limits) },
        // There is no liveness probe: recovery after a crash takes as long as it takes.
        readinessProbe: { tcpSocket: { port }, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 3 },
      },
    ],
  };
}

export function imageGivenTo({ pod }: Member): string | undefined {
  const variables = pod?.spec?.containers.find(({ name }) => name === container)?.env;
  return variables?.find(({ name }) => name === imageVariable)?.value;
}

function defaultResources(set: string): Resources {
  const [cpu, memory] = set === routerSet ? ['100m', '512Mi'] : set === configSet ? ['100m', '1Gi'] : ['250m', '2Gi'];
  return { requests: { cpu, memory }, limits: { memory } };
}

function asText(amounts: Resources['limits']): Record<string, string> | undefined {
  return amounts && Object.fromEntries(Object.entries(amounts).map(([name, amount]) => [name, String(amount)]));
}

function routerArguments(store: Store): string[] {
  return ['mongos', `--configdb=${setName(store, configSet)}/${addressesOf(store, configSet).join(',')}`];
}

function serverArguments(store: Store, set: string, { limits, requests }: Resources): string[] {
  const memory = amountOf(limits?.memory ?? requests?.memory ?? gibibyte);
  const volume = amountOf(store.spec.storage.size) / mebibyte;
  // MongoDB's own rule, which it would apply to the node's memory wherever it cannot see the limit.
  const cacheGb = Math.max(0.25, (memory / gibibyte - 1) / 2);
  // Its own rule for the oplog has a floor of 990 MB, which would fill a small volume.
  const oplogMb = Math.min(Math.max(volume / 20, Math.min(990, volume / 5), 1), 50 * 1024);
  return [
    ...['mongod', set === configSet ? '--configsvr' : '--shardsvr', `--replSet=${setName(store, set)}`],
    ...[`--dbpath=${dataPath}`, `--wiredTigerCacheSizeGB=${cacheGb.toFixed(2)}`, `--oplogSize=${Math.floor(oplogMb)}`],
    '--setParameter=shutdownTimeoutMillisForSignaledShutdown=5000',
  ];
}

function sharedArguments({ spec }: Store): string[] {
  const tls = [
    ...['--tlsMode=requireTLS', `--tlsCertificateKeyFile=${certificateFile}`, `--tlsCAFile=${folders.tls}/ca.crt`],
    '--tlsAllowConnectionsWithoutCertificates',
  ];
  const plain = [`--port=${storePorts.mongodb}`, '--bind_ip_all', '--nounixsocket', '--quiet', `--keyFile=${keyFile}`];
  return spec.tls ? [...plain, ...tls] : plain;
}
