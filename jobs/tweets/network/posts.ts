import type { ObjectId } from 'mongodb';
import { tags, words } from '../made-up.ts';
import type { Crowd } from './crowd.ts';
import type { Urn } from './urn.ts';

interface Repost {
  readonly text: string;
  readonly hashtags: readonly string[];
  readonly repostOf: ObjectId;
  readonly repostOfUser: string;
}

const start = Date.UTC(2025, 0, 1);
const end = Date.UTC(2026, 0, 1);
const hour = 3_600_000;
const repliedShare = 1 / 5;
/** Of the originals. With two reposts each, that makes a tenth of all posts. */
const repostedShare = 1 / 8;
/** A repost is among this many posts after its original. */
const repostReach = 1000;
const mostResponses = 200;

/** In the order of time, as a real site stores them, so one author's posts are not neighbours on disk. */
export function* madeUpPosts(crowd: Crowd, authors: Urn): Iterable<object> {
  const total = authors.size;
  const timeOf = (serial: number) => start + Math.floor(((end - start) / total) * serial);
  const idOf = (serial: number) => crowd.id(timeOf(serial), serial);
  const responses = (author: number, share: number) =>
    crowd.random() < share ? Math.min(mostResponses, 1 + crowd.below(3 * crowd.appealOf(author))) : 0;
  const due = new Map<number, Repost>();

  for (let serial = 0; serial < total; serial++) {
    const author = authors.draw(crowd.random());
    const [_id, userName, date] = [idOf(serial), crowd.nameOf(author), new Date(timeOf(serial))];
    const replies = madeUpReplies(crowd, responses(author, repliedShare), timeOf(serial));
    const repost = due.get(serial);
    if (repost) {
      due.delete(serial);
      yield { _id, userName, date, ...repost, replies, reposts: [] };
      continue;
    }
    const hashtags = madeUpHashtags(crowd);
    const text = hashtags.reduce((before, tag) => `${before} #${tag}`, madeUpWords(crowd));
    const reposts: ObjectId[] = [];
    for (let left = responses(author, repostedShare); left > 0; left--) {
      let later = serial + 1 + crowd.below(Math.min(repostReach, total - serial));
      while (due.has(later)) later++;
      if (later >= total) continue;
      due.set(later, { text, hashtags, repostOf: _id, repostOfUser: userName });
      reposts.push(idOf(later));
    }
    yield { _id, userName, text, date, hashtags, replies, reposts };
  }
}

function madeUpWords(crowd: Crowd): string {
  let text = words[crowd.below(words.length)] as string;
  for (let left = crowd.below(15); left > 0; left--) text += ` ${words[crowd.below(words.length)]}`;
  return text;
}

function madeUpHashtags(crowd: Crowd): string[] {
  const chosen: string[] = [];
  for (const count = crowd.below(5); chosen.length < count; ) {
    const tag = tags[crowd.below(crowd.random() * tags.length + 1) % tags.length] as string;
    if (!chosen.includes(tag)) chosen.push(tag);
  }
  return chosen;
}

function madeUpReplies(crowd: Crowd, count: number, posted: number): object[] {
  const replies: object[] = [];
  for (let time = posted; replies.length < count; ) {
    time += 1 + crowd.below(hour);
    const userName = crowd.nameOf(crowd.below(crowd.terms.users));
    replies.push({ userName, text: madeUpWords(crowd), date: new Date(time) });
  }
  return replies;
}
