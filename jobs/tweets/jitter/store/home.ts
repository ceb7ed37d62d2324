import type { Store, Timeline } from './documents.ts';
import { postsBy, postsWithIds, type Summary } from './post-lists.ts';
import { type Cursor, merged, newestFirst, pageAndOne } from './post-order.ts';
import { forgetFollowsBefore, type Viewer } from './users.ts';

/** From each layer. Some may be deleted, or by authors who are no longer followed. */
const candidates = 2 * pageAndOne;
/** For clocks that differ, and writes that were under way when a batch began. */
const marginMs = 5 * 60_000;

/**
 * A page and one of the posts by the viewer and those they follow. The batch and speed layers answer as far back as
 * they are known to be complete. Any page that reaches further comes from the posts themselves.
 */
export async function homePosts(store: Store, viewer: Viewer, cursor?: Cursor): Promise<Summary[]> {
  const authors = new Set([viewer.userName, ...viewer.following]);
  return (await fromLayers(store, viewer, authors, cursor)) ?? postsBy(store, [...authors], cursor);
}

async function fromLayers(
  store: Store,
  viewer: Viewer,
  authors: ReadonlySet<string>,
  cursor: Cursor | undefined,
): Promise<Summary[] | undefined> {
  const { userName } = viewer;
  const [timeline, recent, popular] = await Promise.all([
    store.timelines.findOne({ userName }),
    store.recent
      .find({ userName, ...(cursor && { date: { $lte: cursor.date } }) }, { sort: { date: -1 }, limit: candidates })
      .toArray(),
    store.popular.find({}, { projection: { _id: 0, userName: 1 }, batchSize: 100_000 }).toArray(),
  ]);
  if (!timeline?.posts?.length || (cursor && timeline.oldest && cursor.date <= timeline.oldest)) return undefined;

  const notDelivered = [
    userName,
    ...popular.map((author) => author.userName),
    ...(await newFollows(store, viewer, timeline)),
  ];
  const stretch = stretchAfter(cursor, timeline.posts.map(String));
  const [listed, direct] = await Promise.all([
    postsWithIds(store, [...stretch, ...recent.map(({ postId }) => postId)]),
    postsBy(
      store,
      [...new Set(notDelivered)].filter((name) => authors.has(name)),
      cursor,
    ),
  ]);

  // A list that was cut may hold only some of the posts with its last date.
  const completeAfter = Math.max(
    Math.min(...listed.filter(({ _id }) => stretch.includes(String(_id))).map(({ date }) => date.getTime())),
    recent[candidates - 1]?.date.getTime() ?? Number.NEGATIVE_INFINITY,
  );
  const wanted = listed.filter((post) => authors.has(post.userName) && (!cursor || newestFirst(cursor, post) < 0));
  const page = merged([wanted, direct]).filter(({ date }) => date.getTime() > completeAfter);
  return page.length === pageAndOne ? page : undefined;
}

/** The ids have no dates, so a cursor that is not among them could lie anywhere. */
function stretchAfter(cursor: Cursor | undefined, ids: readonly string[]): readonly string[] {
  const start = cursor ? ids.indexOf(String(cursor._id)) : 0;
  return start < 0 ? ids : ids.slice(start, start + candidates);
}

/** Those whose earlier posts are in neither layer, since the viewer followed them after the batch began. */
async function newFollows(store: Store, viewer: Viewer, { builtAt }: Timeline): Promise<string[]> {
  const knownUntil = new Date(builtAt ? builtAt.getTime() - marginMs : 0);
  const unknown = viewer.followed.filter(({ date }) => date >= knownUntil);
  if (unknown.length < viewer.followed.length) await forgetFollowsBefore(store, viewer.userName, knownUntil);
  return unknown.map(({ userName }) => userName);
}
