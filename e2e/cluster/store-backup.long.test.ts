import { expect, test, vi } from 'vitest';
import { DataVolume } from './testing/data-volume.ts';
import { MongoStore, posts } from './testing/mongo-store.ts';
import { eventually, useNamespace } from './testing/namespace.ts';
import { store, storeWhen } from './testing/store.ts';

const namespace = useNamespace('backup');

const bareColumnName = `
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata: { name: authors }
spec:
  steps:
    - { name: posts, sql: "select 'author' || range % 3 as author, range::integer as n from range(30)" }
  sinks:
    - { mongodb: { store: blog, collection: blog.posts }, key: [author, n] }
`;

test('a store is backed up on a schedule, and one with more shards starts from that, once', async () => {
  await namespace.pipe(bareColumnName, 'apply', '-f', '-');
  await namespace.expectCondition('batchjob/authors', 'Ready', { reason: 'StoreMissing' });
  const blog = new MongoStore(namespace, 'blog');
  await Promise.all([blog.create({ shards: 1 }), blog.loadByJob(), namespace.wait('batchjob/authors', 'Complete')]);

  const data = new DataVolume(namespace);
  await data.start();
  const place = { claimName: 'imdb-data', path: 'stores' };
  await blog.patch({ backup: { ...place, schedule: '*/15 * * * * *', keep: 2 } });
  const made = new Set<string>();
  await vi.waitFor(async () => {
    const { lastBackup } = await blog.status();
    if (lastBackup) made.add(lastBackup);
    expect(made.size).toBe(3);
  }, eventually);
  await blog.patch({ backup: { suspend: true } });
  await namespace.expectCondition('batchjob/blog-backup', 'Ready', { reason: 'Suspended' });
  await namespace.expectCondition('store/blog', 'BackedUp', { status: 'True' });
  const listing = await data.exec('weir', 'backups', '/data/stores');
  expect(listing.match(/whole +mongodb +10030/g)).toHaveLength(2);
  expect(listing).not.toContain([...made][0]);
  await namespace.kubectl('delete', 'store/blog');

  const spec = { engine: 'mongodb', shards: 2, whenDeleted: 'retain' } as const;
  const collections = [{ name: 'blog.posts', shardKey: { field: 'author' } }];
  await namespace.apply(store('copy', { ...spec, collections, restore: { ...place, backup: 'last' } }));
  const stalled = await storeWhen(namespace, 'copy', 'Stalled', 'RestoreFailed');
  expect(stalled.status.conditions).toContainEqual(expect.objectContaining({ type: 'Ready', status: 'False' }));
  const manifest = store('copy', { ...spec, collections, restore: place });
  await namespace.apply(manifest);
  const copy = new MongoStore(namespace, 'copy');
  await copy.settled();
  await copy.expectLoaded();
  const keys = (await copy.admin()).db('config').collection<{ _id: string }>('collections');
  expect(await keys.findOne({ _id: posts.name })).toMatchObject({ key: { userName: 'hashed' } });
  expect(await keys.findOne({ _id: 'blog.posts' })).toMatchObject({ key: { author: 1 } });
  const application = await copy.application();
  expect(await application.db('jitter').collection('posts').indexExists('n_-1')).toBe(true);
  const authors = application.db('blog').collection('posts');
  expect(await authors.deleteMany({})).toMatchObject({ deletedCount: 30 });

  await namespace.kubectl('delete', 'store/copy', '--cascade=foreground');
  await namespace.apply(manifest);
  await copy.settled();
  expect(await (await copy.application()).db('blog').collection('posts').countDocuments()).toBe(0);
  expect(await namespace.get('batchjobs', '-l', 'weir.dev/name=copy')).toEqual([]);
}, 1_500_000);
