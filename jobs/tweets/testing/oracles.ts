// Jitter's jobs, worked out in the plainest way.

export interface PlainUser {
  readonly userName: string;
  readonly following?: readonly (string | null)[] | null;
}

export interface PlainPost {
  readonly _id: string;
  readonly userName: string;
  /** ISO 8601. */
  readonly date: string;
  readonly replies?: readonly unknown[] | null;
  readonly reposts?: readonly unknown[] | null;
}

const byText = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

export function plainPopularity(posts: readonly PlainPost[], top: number) {
  const authors = new Map<string, { userName: string; posts: number; replies: number; reposts: number }>();
  for (const { userName, replies, reposts } of posts) {
    const author = authors.get(userName) ?? { userName, posts: 0, replies: 0, reposts: 0 };
    author.posts++;
    author.replies += replies?.length ?? 0;
    author.reposts += reposts?.length ?? 0;
    authors.set(userName, author);
  }
  return [...authors.values()]
    .map((one) => ({ ...one, score: Number((0.25 * one.posts + 0.35 * one.replies + 0.4 * one.reposts).toFixed(2)) }))
    .sort((a, b) => b.score - a.score || byText(a.userName, b.userName))
    .slice(0, top)
    .map((author, index) => ({ rank: index + 1, ...author }));
}

export function plainTimelines(users: readonly PlainUser[], posts: readonly PlainPost[], length: number) {
  const newestFirst = posts.toSorted((a, b) => Date.parse(b.date) - Date.parse(a.date) || byText(a._id, b._id));
  return [...new Set(users.map(({ userName }) => userName))].sort(byText).map((userName) => {
    const authors = new Set(users.flatMap((user) => (user.userName === userName && user.following) || []));
    const shown = newestFirst.filter((post) => post.userName === userName || authors.has(post.userName));
    return { userName, posts: [...new Set(shown.map(({ _id }) => _id))].slice(0, length) };
  });
}

export function plainFanOut(users: readonly PlainUser[], posts: readonly PlainPost[], maxFollowers: number) {
  return posts.flatMap(({ _id: postId, userName: author, date }) => {
    const followers = new Set(users.filter(({ following }) => following?.includes(author)).map((one) => one.userName));
    return followers.size > maxFollowers ? [] : [...followers].map((userName) => ({ userName, postId, date }));
  });
}
