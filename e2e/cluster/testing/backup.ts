import { expect, vi } from 'vitest';
import { eventually, type Json, type Namespace } from './namespace.ts';
import { settled, store } from './store.ts';

/** Where `backUp` puts backups, as the fields of `backup` and `restore`. */
const backupPlace = { claimName: 'backups', path: 'stores' };

function createBackupClaim(namespace: Namespace): Promise<string> {
  return namespace.apply({
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: { name: backupPlace.claimName },
    spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } },
  });
}

/** Backs a store up now, and resolves to the backup's name. */
async function backUp(namespace: Namespace, name: string): Promise<string> {
  await createBackupClaim(namespace);
  const before = (await namespace.get(`store/${name}`)).status.lastBackup;
  await namespace.patch(`store/${name}`, { backup: { ...backupPlace, schedule: '@yearly' } });
  const job = `batchjob/${name}-backup`;
  await namespace.kubectl('wait', '--for=create', job, `--timeout=${eventually.timeout}ms`);
  await namespace.kubectl('annotate', '--overwrite', job, `weir.dev/run-now=${Date.now()}`);
  return vi.waitFor(async () => {
    const { lastBackup, conditions } = (await namespace.get(`store/${name}`)).status;
    expect(lastBackup, JSON.stringify(conditions)).not.toBe(before);
    return lastBackup;
  }, eventually);
}

/** Backs `from` up, deletes it to make room, and resolves to a new store `to` once that has been filled and has settled. */
export async function moveByBackup(
  namespace: Namespace,
  from: string,
  to: string,
  spec: Parameters<typeof store>[1],
): Promise<Json> {
  const backup = await backUp(namespace, from);
  await namespace.kubectl('delete', `store/${from}`);
  await namespace.apply(store(to, { ...spec, restore: { ...backupPlace, backup } }));
  return settled(namespace, to);
}
