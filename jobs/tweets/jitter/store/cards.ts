import type { Person, Store } from './documents.ts';
import { postsWithIds, type Summary } from './post-lists.ts';
import { repostMark } from './posts.ts';
import { peopleNamed } from './users.ts';

/** A post with all that a page shows of it. */
export interface Card {
  readonly post: Summary;
  /** The post itself or, for a repost, its original, unless that has been deleted. */
  readonly shown?: Summary & { readonly author: Person };
  /** The viewer's own repost of what is shown. */
  readonly ownRepost?: Pick<Summary, '_id' | 'userName'>;
}

export async function cardsOf(store: Store, posts: readonly Summary[], viewer?: Person): Promise<Card[]> {
  const marks = posts.map((post) => repostMark(post.repostOf ?? post._id));
  const [originals, people, ownReposts] = await Promise.all([
    postsWithIds(
      store,
      posts.flatMap(({ repostOf }) => repostOf ?? []),
    ),
    peopleNamed(
      store,
      posts.map((post) => post.repostOfUser ?? post.userName),
    ),
    viewer
      ? store.posts
          .find(
            { userName: viewer.userName, once: { $exists: true, $in: marks } },
            { projection: { userName: 1, once: 1 } },
          )
          .toArray()
      : [],
  ]);
  return posts.map((post, index) => {
    const shown = post.repostOf ? originals.find(({ _id }) => String(_id) === String(post.repostOf)) : post;
    if (!shown) return { post };
    const author = people.find(({ userName }) => userName === shown.userName) ?? { userName: shown.userName };
    return { post, shown: { ...shown, author }, ownRepost: ownReposts.find(({ once }) => once === marks[index]) };
  });
}
