import type { ClusterClient } from '../../../cli/cluster/client.ts';
import type { Objects } from '../../../operator/kube/resources.ts';
import { backupJobNames } from '../../../operator/sharded-store/backup/jobs.ts';
import { Refusal } from '../refusal.ts';
import type { StoreView } from './api.ts';
import { readEvents } from './events.ts';
import { partOf } from './failures.ts';
import { storeRow } from './rows.ts';

export async function readStore(client: ClusterClient, namespace: string, name: string): Promise<StoreView> {
  const store = await client.find('ShardedStore', namespace, name);
  if (!store) throw new Refusal(404, 'NotFound', `The namespace "${namespace}" has no store named "${name}".`);
  const [events, backup] = await Promise.all([readEvents(client, store), readBackups(client, store)]);
  const { replicas = 1, storage } = store.spec;
  const connectionSecret = store.status?.connectionSecret;
  return { ...storeRow(store), replicas, volumeSize: String(storage.size), connectionSecret, backup, events };
}

async function readBackups(client: ClusterClient, store: Objects['ShardedStore']): Promise<StoreView['backup']> {
  if (!store.spec.backup) return undefined;
  const { path, claimName, schedule, timeZone = 'UTC' } = store.spec.backup;
  const { lastBackup, lastBackupTime } = store.status ?? {};
  const job = backupJobNames(store).backup;
  const found = client.find('BatchJob', store.metadata.namespace, job);
  const runs = await partOf(
    found.then((job) => job?.status?.runs ?? []),
    client,
  );
  return {
    job,
    path: claimName ? `${path} in the volume ${claimName}` : path,
    schedule: { text: schedule, timeZone, next: runs.problem ? undefined : (await found)?.status?.nextScheduledTime },
    last: lastBackup && lastBackupTime ? { name: lastBackup, time: lastBackupTime } : undefined,
    runs,
  };
}
