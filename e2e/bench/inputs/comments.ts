import { chance } from './chance.ts';
import { day, type Input, second, start } from './input.ts';

const users = 300_000;
const commentsForArticle = 250;
const [firstId, firstUser] = [25_000_000, 10_000_000];
const sections = ['Politics', 'Sunday Review', 'Unknown', 'Europe', 'Media', 'Asia Pacific', 'Television'];
const places = ['NY', 'Boston', 'West Point, CA', 'Chicago', 'Portland, OR', 'New York City', 'Toronto, Canada'];

export interface Comment {
  /** Epoch milliseconds. */
  readonly time: number;
  readonly article: number;
  readonly user: number;
  readonly depth: number;
  /** The index of the comment that it answers. One below zero is from before the input. */
  readonly parent: number | undefined;
  readonly recommendations: number;
  readonly picked: boolean;
}

export interface Comments extends Input {
  readonly last: Comment;
}

const depthOf = (index: number): number => {
  const point = chance(index, 1);
  return point < 0.7 ? 1 : point < 0.95 ? 2 : 3;
};

const exponential = (point: number, mean: number): number => Math.floor(-mean * Math.log(1 - point));

export const userOf = (index: number): number => firstUser + Math.floor(users * chance(index, 2) ** 3);

/** Most replies come within hours, and one in fifty after days or weeks. */
export function parentOf(index: number): number | undefined {
  const depth = depthOf(index);
  if (depth === 1) return undefined;
  let parent = index - 1 - exponential(chance(index, 3), chance(index, 4) < 0.98 ? 3600 : 600_000);
  while (depthOf(parent) !== depth - 1) parent--;
  return parent;
}

/** Two comments every two seconds, mostly on the articles of the last day. A few users write many of them. */
export function commentAt(index: number): Comment {
  return {
    time: start + (index - (index % 2)) * second,
    article: Math.max(0, 1000 + Math.floor(index / commentsForArticle) - exponential(chance(index, 5), 60)),
    user: userOf(index),
    depth: depthOf(index),
    parent: parentOf(index),
    recommendations: Math.min(5000, Math.floor(3 / (1 - chance(index, 6))) - 3),
    picked: chance(index, 7) < 0.02,
  };
}

export function articleId(article: number): string {
  const hex = (value: number): string => Math.floor(value).toString(16).padStart(8, '0');
  return `${hex(0x5a490000 + article * commentsForArticle)}7c459f24${hex(chance(article, 8) * 2 ** 32)}`;
}

/** Records with all fifteen fields of the newspaper's file. */
export function comments(count: number): Comments {
  const articles: string[] = [];
  const aboutArticle = (article: number): string =>
    (articles[article] ??= fields({ articleID: articleId(article), articleWordCount: 300 + ((article * 37) % 1500) }));
  const writers: string[] = Array(users);
  const aboutUser = (user: number): string =>
    (writers[user - firstUser] ??= fields({
      userDisplayName: `Reader ${user - firstUser}`,
      userID: user,
      userLocation: places[user % places.length],
    }));
  const write = (index: number, { time, article, user, depth, parent, recommendations, picked }: Comment): string => {
    const [type, answered] =
      parent === undefined
        ? ['comment', '"0","parentUserDisplayName":null']
        : ['userReply', `"${firstId + parent}","parentUserDisplayName":"Reader ${userOf(parent) - firstUser}"`];
    return `{"approveDate":${time / second + 600},${aboutArticle(article)},"commentID":"${firstId + index}","commentType":"${type}","createDate":${time / second},"depth":${depth},"editorsSelection":${picked},"inReplyTo":${answered},"recommendations":${recommendations},"sectionName":"${sections[article % sections.length]}",${aboutUser(user)}}`;
  };
  const end = commentAt(count);
  const last = { ...end, time: end.time + 40 * day, depth: 1, parent: undefined };
  return {
    description: `${count.toLocaleString('en')} comments`,
    count,
    record: (index) => write(index, commentAt(index)),
    last,
    closing: write(count, last),
  };
}

const fields = (values: object): string => JSON.stringify(values).slice(1, -1);
