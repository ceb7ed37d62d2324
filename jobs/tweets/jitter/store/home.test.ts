import fc from 'fast-check';
import { ObjectId } from 'mongodb';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { describeMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import { type Post, type Store, storeIn } from './documents.ts';
import { homePosts } from './home.ts';
import { postsBy } from './post-lists.ts';
import type { Cursor } from './post-order.ts';
import { prepareCollections } from './schema.ts';
import { follow, unfollow, type Viewer, viewerNamed } from './users.ts';

const minute = 60_000;
const names = (count: number) => Array.from({ length: count }, (_, n) => `user_${n}`);
const ids = (posts: readonly Cursor[]) => posts.map(({ _id }) => String(_id));
const inOrder = (posts: readonly Post[]) =>
  posts.toSorted((a, b) => +b.date - +a.date || String(a._id).localeCompare(String(b._id)));

/** The ids are in no order of their own. */
function post(userName: string, time: number, serial: number): Post {
  const _id = new ObjectId((Math.imul(serial, 2_654_435_761) >>> 0).toString(16).padStart(24, '0'));
  return { _id, userName, text: 'x', date: new Date(time) };
}

describeMongo('the home page', (mongo) => {
  let store: Store;
  const viewer = async () => (await viewerNamed(store, 'me')) as Viewer;
  const clear = () =>
    Promise.all(
      [store.users, store.posts, store.timelines, store.recent, store.popular].map((all) => all.deleteMany()),
    );
  beforeAll(async () => {
    store = storeIn(mongo.client.db(`jitter_${mongo.collection().collectionName}`));
    await prepareCollections(store.db, () => {});
  });
  beforeEach(clear);

  async function allPages(read: (cursor?: Cursor) => Promise<Cursor[]>, cursor?: Cursor): Promise<string[]> {
    const posts = await read(cursor);
    return posts.length > 20 ? [...ids(posts.slice(0, 20)), ...(await allPages(read, posts[19]))] : ids(posts);
  }

  /** The index keys and documents that the server reads. */
  async function costOf(work: () => Promise<unknown>): Promise<number> {
    const profile = store.db.collection('system.profile');
    await store.db.command({ profile: 2 });
    await work();
    await store.db.command({ profile: 0 });
    const operations = await profile.find().toArray();
    await profile.drop();
    return operations.reduce((sum, { keysExamined = 0, docsExamined = 0 }) => sum + keysExamined + docsExamined, 0);
  }

  it('holds every post once and in order, whatever the layers hold and the user has changed since', async () => {
    const authors = ['me', ...names(5)];
    const someone = fc.subarray(names(5));
    const history = fc.record({
      // Few dates, so that pages and lists end amid equal ones. The batch began at minute 30.
      posts: fc.array(
        fc.record({ by: fc.constantFrom(...authors), at: fc.nat(45), deleted: fc.nat(7), kept: fc.boolean() }),
        { minLength: 150, maxLength: 300, size: 'max' },
      ),
      atFirst: fc.subarray(names(5), { minLength: 2 }),
      ...{
        followed: someone,
        unfollowed: fc.subarray(names(5), { maxLength: 2 }),
        popular: fc.subarray(names(5), { maxLength: 2 }),
      },
      ...{ length: fc.constantFrom(200, 50, 5, 0), asText: fc.boolean(), dated: fc.boolean() },
    });
    const property = fc.asyncProperty(
      history,
      async ({ atFirst, followed, unfollowed, popular, length, asText, dated, ...rest }) => {
        await clear();
        const builtAt = new Date(Date.now() - 15 * minute);
        const posts = rest.posts.map((made, n) => ({
          ...made,
          ...post(made.by, +builtAt + (made.at - 30) * minute, n),
        }));
        const idOf = ({ _id }: Post) => (asText ? String(_id) : _id);
        const timeline = inOrder(posts.filter(({ by, at }) => at < 30 && (by === 'me' || atFirst.includes(by)))).slice(
          0,
          length,
        );
        const delivered = posts.filter(
          ({ by, at, kept }) => atFirst.includes(by) && !popular.includes(by) && (at >= 30 || kept),
        );
        const present = posts.filter(({ deleted }) => deleted > 0);
        await store.users.insertOne({ userName: 'me', email: '', following: atFirst });
        await store.posts.insertMany(present);
        for (const userName of popular) await store.popular.insertOne({ userName });
        if (length > 0)
          await store.timelines.insertOne({
            userName: 'me',
            posts: timeline.map(idOf),
            ...(dated && { builtAt, oldest: timeline.at(-1)?.date }),
          });
        if (delivered.length > 0)
          await store.recent.insertMany(
            delivered.map((each) => ({ userName: 'me', postId: idOf(each), date: each.date })),
          );
        for (const name of followed) await follow(store, 'me', name);
        for (const name of unfollowed) await unfollow(store, 'me', name);

        const now = ['me', ...atFirst, ...followed].filter((name) => !unfollowed.includes(name));
        const me = await viewer();
        expect(await allPages((cursor) => homePosts(store, me, cursor))).toEqual(
          ids(inOrder(present.filter(({ by }) => now.includes(by)))),
        );
      },
    );
    await fc.assert(property, { numRuns: 20, endOnFailure: true, seed: 1 });
  });

  it('answers from the layers, and forgets a follow once the timeline knows it', async () => {
    const posts = inOrder(Array.from({ length: 32 }, (_, n) => post('user_0', n * minute, n)));
    const [undelivered, delivered, ...built] = posts as [Post, Post, ...Post[]];
    await store.posts.insertMany(posts);
    const followed = [
      { userName: 'user_0', date: new Date(0) },
      { userName: 'user_1', date: new Date(29 * minute) },
    ];
    await store.users.insertOne({ userName: 'me', email: '', following: names(2), followed });
    await store.timelines.insertOne({ userName: 'me', posts: ids(built), builtAt: new Date(30 * minute) });
    await store.recent.insertOne({ userName: 'me', postId: delivered._id, date: delivered.date });

    expect(ids(await homePosts(store, await viewer()))).toEqual(ids(posts.slice(1, 22)));
    expect((await viewer()).followed).toEqual(followed.slice(1));
    await store.popular.insertOne({ userName: 'user_0' });
    expect((await homePosts(store, await viewer()))[0]?._id).toEqual(undelivered._id);
  });

  it('reads no more for ten times the posts, with or without a timeline, on the first page or a late one', async () => {
    const everyone = names(1000);
    const batchOf = (from: number, count: number) =>
      Array.from({ length: count }, (_, n) =>
        post(everyone[(from + n) % 1000] as string, -(from + n) * 1000, from + n),
      );
    const newest = batchOf(0, 2000);
    await store.timelines.insertOne({ userName: 'built', posts: ids(newest.slice(0, 200)), builtAt: new Date() });
    const viewers = [
      ['built', 1000],
      ['many', 700],
      ['few', 150],
    ] as const;
    const costs = async () => {
      const found: number[] = [];
      for (const [userName, count] of viewers) {
        for (const cursor of [undefined, newest[500]]) {
          found.push(await costOf(() => homePosts(store, { userName, following: names(count), followed: [] }, cursor)));
        }
      }
      return found;
    };
    await store.posts.insertMany(newest);
    const before = await costs();
    await store.posts.insertMany(batchOf(2000, 18_000));
    expect(Math.min(...before)).toBeGreaterThan(20);
    for (const [index, cost] of (await costs()).entries()) expect(cost).toBeLessThan(1.2 * (before[index] as number));

    // Authors who have been quiet for long are found although the walk by date gives up.
    const quiet = Array.from({ length: 700 }, (_, n) => `quiet_${n}`);
    const old = Array.from({ length: 45 }, (_, n) => post(`quiet_${n * 15}`, -1e9 - (n % 4), 20_000 + n));
    await store.posts.insertMany(old);
    expect(await allPages((cursor) => postsBy(store, quiet, cursor, 1))).toEqual(ids(inOrder(old)));
  });
});
