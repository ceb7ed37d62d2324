import { posix } from 'node:path';
import { apiVersion } from '../../../crds/api.ts';
import { backupModule } from '../../../crds/backups.ts';
import { adminSecretOf, connectionSecretOf } from '../../../crds/store-names.ts';
import { secretsFolderVariable } from '../../../crds/worker.ts';
import { ownedMetadata } from '../../kube/ownership.ts';
import type { Desired } from '../../kube/resources.ts';
import type { Store } from '../engine.ts';

type Spec = Desired<'BatchJob'>['spec'];
type Backup = NonNullable<Store['spec']['backup']>;
type Restore = NonNullable<Store['spec']['restore']>;

const secretsFolder = '/secrets';
const volumeFolder = '/backups';

export function backupJobNames({ metadata }: Store): { backup: string; restore: string } {
  return { backup: `${metadata.name}-backup`, restore: `${metadata.name}-restore` };
}

/** It has the application's login, which can read all that there is to back up. */
export function backupJob(store: Store, backup: Backup): Desired<'BatchJob'> {
  const { schedule, timeZone, suspend, keep } = backup;
  const login = { secret: { secretName: connectionSecretOf(store.metadata.name), defaultMode: 0o440 } };
  const spec = programSpec(store, 'backup', backup, login, { id: store.metadata.uid, keep });
  return batchJob(store, backupJobNames(store).backup, { ...spec, schedule, timeZone, suspend });
}

/** It shards collections and creates keyspaces, so it has the administrator's login. It never gets the members' key. */
export function restoreJob(store: Store, restore: Restore): Desired<'BatchJob'> {
  const { engine, tls, collections = [], shards = 1, replicas = 1 } = store.spec;
  const keysOf = (name: string, keys: string[]) => ({
    secret: { name, items: keys.map((key) => ({ key, path: key })) },
  });
  const sources = [
    keysOf(connectionSecretOf(store.metadata.name), ['engine', 'servers', ...(tls ? ['ca.crt'] : [])]),
    keysOf(adminSecretOf(store.metadata.name), ['username', 'password']),
  ];
  const shardKeys = collections.flatMap(({ name, shardKey }) => {
    const fields = shardKey && (shardKey.fields ?? [shardKey]);
    return fields ? [[name, fields.map(({ field, hashed }) => [field, hashed ? 'hashed' : 1])]] : [];
  });
  const layout =
    engine === 'mongodb'
      ? { shardKeys: JSON.stringify(Object.fromEntries(shardKeys)) }
      : { replication: Math.min(replicas, shards) };
  const login = { projected: { sources, defaultMode: 0o440 } };
  const spec = programSpec(store, 'restore', restore, login, { backup: restore.backup, ...layout });
  return batchJob(store, backupJobNames(store).restore, spec);
}

function programSpec(
  store: Store,
  program: 'backup' | 'restore',
  { path, endpoint, region, secret, claimName, serviceAccountName, resources }: Restore,
  login: object,
  params: Record<string, string | number | undefined>,
): Spec {
  const mounted = [
    {
      name: 'store',
      mountPath: `${secretsFolder}/${connectionSecretOf(store.metadata.name)}`,
      readOnly: true,
      source: login,
    },
    secret && {
      name: 'bucket',
      mountPath: `${secretsFolder}/${secret}`,
      readOnly: true,
      source: { secret: { secretName: secret, defaultMode: 0o440 } },
    },
    claimName && {
      name: 'backups',
      mountPath: volumeFolder,
      readOnly: program === 'restore',
      source: { persistentVolumeClaim: { claimName } },
    },
  ].filter((entry) => typeof entry === 'object');
  // Resolved alone first, so that no ".." leads out of the volume.
  const folder = claimName ? posix.join(volumeFolder, posix.resolve('/', path)) : path;
  const place = { path: folder, endpoint, region, secret };
  return {
    params: { store: store.metadata.name, engine: store.spec.engine, ...place, ...params } as Spec['params'],
    steps: [
      { name: 'once', sql: 'select 1' },
      { name: program, call: { module: backupModule, function: program, scope: 'all' } },
    ],
    sinks: [{ file: { path: '-' }, format: { type: 'jsonl' } }],
    env: [{ name: secretsFolderVariable, value: secretsFolder }],
    volumes: mounted.map(({ name, source }) => ({ name, ...source })),
    volumeMounts: mounted.map(({ source: _, ...mount }) => mount),
    serviceAccountName,
    resources: resources ?? { requests: { cpu: '100m', memory: '512Mi' } },
  };
}

function batchJob(store: Store, name: string, spec: Spec): Desired<'BatchJob'> {
  return { apiVersion, kind: 'BatchJob', metadata: ownedMetadata(store, name), spec: JSON.parse(JSON.stringify(spec)) };
}
