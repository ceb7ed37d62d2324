import type { Filter, FindOptions } from 'mongodb';
import { failedWith, type Post, type PostId, type Store, storedId } from './documents.ts';
import { beyond, type Cursor, merged, pageAndOne, sortOrder } from './post-order.ts';
import { postIndexes } from './schema.ts';

/** A post without its long lists. */
export interface Summary extends Pick<Post, '_id' | 'userName' | 'text' | 'date' | 'repostOf' | 'repostOfUser'> {
  readonly replyCount: number;
  readonly repostCount: number;
}

const sizeOf = (field: string) => ({ $size: { $ifNull: [field, []] } });
const projection = {
  ...{ userName: 1, text: 1, date: 1, repostOf: 1, repostOfUser: 1 },
  ...{ replyCount: sizeOf('$replies'), repostCount: sizeOf('$reposts') },
};

/** MongoDB merges up to this many ranges of an index in order. Beyond that it reads them whole, and sorts. */
const authorsInMerge = 200;
const mostAuthorsWithoutWalk = 2 * authorsInMerge;

export function summaries(store: Store, filter: Filter<Post>, options?: FindOptions): Promise<Summary[]> {
  return store.posts.find<Summary>(filter, { projection, ...options }).toArray();
}

export async function postsWithIds(store: Store, ids: readonly PostId[]): Promise<Summary[]> {
  return ids.length === 0 ? [] : summaries(store, { _id: { $in: ids.map(storedId) } }, { batchSize: ids.length + 1 });
}

export function postsTagged(store: Store, hashtag: string, cursor?: Cursor): Promise<Summary[]> {
  return page(store, { hashtags: hashtag }, cursor, { hint: postIndexes.byHashtag });
}

/**
 * A page of these authors' posts, at a cost that does not grow with the number of posts. Many authors soon turn up in
 * a walk through all posts by date. If they are too quiet for that, each author's newest posts are looked up instead.
 */
export async function postsBy(
  store: Store,
  authors: readonly string[],
  cursor?: Cursor,
  walkMs = 500,
): Promise<Summary[]> {
  const from = (names: readonly string[], options: FindOptions) =>
    page(store, { userName: { $in: names } }, cursor, options);
  if (authors.length > mostAuthorsWithoutWalk) {
    try {
      return await from(authors, { hint: postIndexes.byDate, maxTimeMS: walkMs });
    } catch (error) {
      if (!failedWith('outOfTime', error)) throw error;
    }
  }
  const groups = Array.from({ length: Math.ceil(authors.length / authorsInMerge) }, (_, group) =>
    authors.slice(group * authorsInMerge, (group + 1) * authorsInMerge),
  );
  return merged(await Promise.all(groups.map((names) => from(names, { hint: postIndexes.byAuthor }))));
}

function page(store: Store, filter: Filter<Post>, cursor: Cursor | undefined, options: FindOptions) {
  return summaries(store, { ...filter, ...beyond(cursor) }, { sort: sortOrder, limit: pageAndOne, ...options });
}
