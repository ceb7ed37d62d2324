// What a store is to Kubernetes. No database starts here, so these are quick.
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, type Json } from './testing/namespace.ts';
import { startOperator, useOwnNamespace } from './testing/own-operator.ts';
import { adminOf, connectionOf, store, storeWhen } from './testing/store.ts';

const namespace = useOwnNamespace('store-objects');
const nowhere = { nodeSelector: { 'weir.dev/test': 'no-such-node' } };
const posts = (field: string) => ({ collections: [{ name: 'blog.posts', shardKey: { field } }] });
const objectsOf = (kinds: string): Promise<Json[]> => namespace.get(kinds, '-l', 'weir.dev/kind=ShardedStore');

test('the API server refuses unsafe changes, those of kubectl scale too', async () => {
  await namespace.apply(
    store('blog', { engine: 'mongodb', ...posts('author') }),
    store('ring', { engine: 'cassandra', shards: 3, replicas: 2 }),
  );
  const refusals: [object, string][] = [
    [{ engine: 'cassandra', collections: null, routers: null, configServers: null }, 'the engine cannot change'],
    [{ storage: { size: '1G' } }, 'a volume cannot shrink'],
    [{ storage: { className: 'fast' } }, 'the storage class cannot change'],
    [{ tls: { secret: 'tls' } }, 'TLS cannot be turned on or off'],
    [posts('title'), 'a shard key cannot change'],
    [{ collections: [{ name: 'blog.posts' }] }, 'a shard key cannot change'],
  ];
  for (const [change, words] of refusals) await expect(namespace.patch('store/blog', change)).rejects.toThrow(words);
  await namespace.patch('store/blog', { storage: { size: '1024Mi' }, collections: [] });

  await expect(namespace.kubectl('scale', 'store/ring', '--replicas=1')).rejects.toThrow('a node for each copy');
  await expect(namespace.kubectl('scale', 'store/blog', '--replicas=0')).rejects.toThrow('greater than or equal to 1');
  await namespace.kubectl('scale', 'store/ring', '--replicas=2');
  expect((await namespace.get('store/ring')).spec.shards).toBe(2);
  await namespace.kubectl('delete', 'stores', '--all');
});

test('the example manifests are accepted', async () => {
  const printed = await namespace.kubectl('apply', '--dry-run=server', '-f', 'manifests/stores');
  expect(printed.match(/^shardedstore/gm)).toHaveLength(3);
});

test('a store of the longest name gets its objects, mends them, and takes them along only if it says so', async () => {
  const operator = await startOperator(namespace);
  const name = `1.${'a'.repeat(251)}`;
  await namespace.apply(store(name, { engine: 'mongodb', ...nowhere }));
  await storeWhen(namespace, name, 'Reconciling', 'Unschedulable');
  const { selector } = (await namespace.get(`store/${name}`, '--subresource=scale')).status;
  expect(await namespace.get('pods', '-l', selector)).not.toEqual([]);

  const kinds = 'statefulsets,services,pdb,configmaps';
  const shapes = async () =>
    (await objectsOf(kinds)).map(({ kind, metadata, spec }) => [
      ...[kind, metadata.name, spec?.replicas, spec?.selector, spec?.maxUnavailable],
      spec?.template?.spec.containers[0].image,
    ]);
  const [before, connection] = [await shapes(), await connectionOf(namespace, name)];
  const [[set], [service, headless], [budget], [, secret]] = await Promise.all([
    objectsOf('statefulsets'),
    objectsOf('services'),
    objectsOf('pdb'),
    objectsOf('secrets').then((all) => all.sort((a, b) => Number(!a.immutable) - Number(!b.immutable))),
  ]);
  await namespace.kubectl('scale', `statefulset/${set.metadata.name}`, '--replicas=0');
  await namespace.kubectl('set', 'image', `statefulset/${set.metadata.name}`, '*=other');
  await namespace.patch(`service/${service.metadata.name}`, { selector: { stray: 'label' } });
  await namespace.patch(`pdb/${budget.metadata.name}`, { maxUnavailable: 5 });
  await namespace.kubectl('delete', `service/${headless.metadata.name}`);
  await namespace.kubectl('patch', `secret/${secret.metadata.name}`, '-p', '{"stringData":{"password":"x","a":"b"}}');
  await vi.waitFor(async () => {
    expect([await shapes(), await connectionOf(namespace, name)]).toEqual([before, connection]);
  }, eventually);
  await operator.settled();

  const kept = 'pvc,secrets,configmaps';
  const left = async () => (await objectsOf(`${kept},statefulsets,pods`)).map(({ kind }) => kind).sort();
  await namespace.patch(`store/${name}`, { whenDeleted: 'retain' });
  await storeWhen(namespace, name, 'Reconciling');
  await namespace.kubectl('delete', `store/${name}`);
  const retained = ['ConfigMap', 'PersistentVolumeClaim', 'PersistentVolumeClaim', 'Secret', 'Secret'];
  await expect.poll(left, eventually).toEqual(retained);

  await namespace.apply(store(name, { engine: 'mongodb', ...nowhere }));
  await storeWhen(namespace, name, 'Reconciling');
  await operator.kill();
  await namespace.kubectl('delete', `store/${name}`);
  await expect.poll(left, eventually).toEqual([]);
});

test("a deposed leader's credentials arrive late, and change nothing", async () => {
  const deposed = await startOperator(namespace);
  const frozen = deposed.freezeAtWrite(({ path }) => path.endsWith('/secrets'));
  await namespace.apply(store('late', { engine: 'cassandra', ...nowhere }));
  const { deliver } = await frozen;
  await startOperator(namespace);
  await storeWhen(namespace, 'late', 'Reconciling');
  const first = await adminOf(namespace, 'late');
  expect(await deliver()).toBe(409);
  expect(await adminOf(namespace, 'late')).toEqual(first);
  await namespace.kubectl('delete', 'store/late');
});

test('a size that the storage class cannot give is told, and can be taken back', async () => {
  const metadata = { name: namespace.name };
  const storage = { size: '1Gi', className: metadata.name };
  const volume = { capacity: { storage: '1Gi' }, accessModes: ['ReadWriteOnce'], storageClassName: metadata.name };
  await namespace.apply(
    { apiVersion: 'storage.k8s.io/v1', kind: 'StorageClass', metadata, provisioner: 'kubernetes.io/no-provisioner' },
    // No pod ever mounts it.
    {
      apiVersion: 'v1',
      kind: 'PersistentVolume',
      metadata,
      spec: { ...volume, csi: { driver: 'absent.test', volumeHandle: 'none' } },
    },
    store('fixed', { engine: 'cassandra', storage, ...nowhere }),
  );
  onTestFinished(
    async () =>
      void (await namespace.kubectl(
        'delete',
        'store/fixed',
        `pv/${metadata.name}`,
        `sc/${metadata.name}`,
        '--wait=false',
      )),
  );
  await startOperator(namespace);
  await storeWhen(namespace, 'fixed', 'Reconciling');
  await namespace.patch('store/fixed', { storage: { size: '2Gi' } });
  await storeWhen(namespace, 'fixed', 'Stalled', 'VolumesCannotGrow');
  await namespace.expectCondition('store/fixed', 'Stalled', {
    message: expect.stringContaining('allowVolumeExpansion'),
  });
  await namespace.patch('store/fixed', { storage });
  await storeWhen(namespace, 'fixed', 'Reconciling');
});

test('what keeps a member from starting is in the conditions', async () => {
  await startOperator(namespace);
  await namespace.apply(
    store('classless', { engine: 'cassandra', storage: { size: '1Gi', className: 'absent' } }),
    store('imageless', { engine: 'cassandra', image: 'localhost/absent:1', imagePullPolicy: 'Never' }),
    store('keyless', { engine: 'cassandra', tls: { secret: 'absent' } }),
  );
  await storeWhen(namespace, 'classless', 'Reconciling', 'VolumeUnbound');
  await storeWhen(namespace, 'imageless', 'Reconciling', 'ImageUnavailable');
  await storeWhen(namespace, 'keyless', 'Reconciling', 'TlsSecretMissing');
  expect(await namespace.kubectl('get', 'stores')).toMatch(
    /NAME +ENGINE +READY +STATUS +SHARDS +VERSION +BACKUP +AGE\n(.*\n)*classless +cassandra +False +VolumeUnbound /,
  );
});
