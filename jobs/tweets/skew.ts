import { randomText } from './made-up.ts';
import type { Tweet } from './tweet.ts';

export interface Skew {
  /** How many of the busiest users are multiplied. */
  readonly top: number;
  readonly factor: number;
  /** The share of the other users' tweets that stays. */
  readonly keep: number;
}

/** The skewed tweets in time order, those without a time last. Copies are made only as they are taken. */
export function skewed(
  tweets: readonly Tweet[],
  { top, factor, keep }: Skew,
  random: () => number,
): { total: number; tweets: Iterator<Tweet, void> } {
  const hot = busiestUsers(tweets, top);
  const others = tweets.filter(({ user_id }) => !hot.has(user_id)).length;
  const kept = Math.round(others * keep);
  const timeOf = ({ created_at }: Tweet) => created_at?.getTime() ?? Number.MAX_SAFE_INTEGER;

  function* each(): Generator<Tweet, void> {
    let [unseen, wanted] = [others, kept];
    for (const tweet of tweets.toSorted((a, b) => timeOf(a) - timeOf(b))) {
      if (hot.has(tweet.user_id)) {
        yield tweet;
        for (let copy = 1; copy < factor; copy++) {
          yield { ...tweet, status_id: tweet.status_id && `${tweet.status_id}-${copy}`, text: randomText(random) };
        }
      } else if (random() * unseen-- < wanted) {
        // The chance follows what is still wanted, so the share comes out exactly.
        wanted--;
        yield tweet;
      }
    }
  }
  return { total: (tweets.length - others) * factor + kept, tweets: each() };
}

function busiestUsers(tweets: readonly Tweet[], top: number): Set<string> {
  const counts = new Map<string, number>();
  for (const { user_id } of tweets) counts.set(user_id, (counts.get(user_id) ?? 0) + 1);
  const ranked = [...counts].sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1));
  return new Set(ranked.slice(0, top).map(([user]) => user));
}
