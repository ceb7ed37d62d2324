import { chance } from './chance.ts';
import { day, type Input, second, start } from './input.ts';
import { piece, type RecordWriter } from './record-writer.ts';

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

export const userOf = (index: number): number => {
  const point = chance(index, 2);
  return firstUser + Math.floor(users * point * point * point);
};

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

export function comments(count: number): Comments {
  const write = commentWriter();
  const end = commentAt(count);
  const last = { ...end, time: end.time + 40 * day, depth: 1, parent: undefined };
  return {
    description: `${count.toLocaleString('en')} comments`,
    count,
    write: (index, out) => write(out, index, commentAt(index)),
    last,
    writeClosing: (out) => write(out, count, last),
  };
}

/** Writes all fifteen fields of the newspaper's file, in its order. */
function commentWriter(): (out: RecordWriter, index: number, comment: Comment) => void {
  const articles = new Map<number, Uint8Array>();
  const aboutArticle = (article: number): Uint8Array | undefined => {
    if (!articles.has(article)) {
      const words = 300 + ((article * 37) % 1500);
      articles.set(article, piece(`,"articleID":"${articleId(article)}","articleWordCount":${words},"commentID":"`));
    }
    return articles.get(article);
  };
  const types = ['comment', 'userReply'].map((type) => piece(`","commentType":"${type}","createDate":`));
  const selections = [false, true].map((picked) => piece(`,"editorsSelection":${picked},"inReplyTo":"`));
  const inSection = sections.map((section) => piece(`,"sectionName":"${section}","userDisplayName":"Reader `));
  const locations = places.map((place) => piece(`,"userLocation":"${place}"}`));
  const text = {
    opening: piece('{"approveDate":'),
    depth: piece(',"depth":'),
    noParent: piece('0","parentUserDisplayName":null,"recommendations":'),
    parentName: piece('","parentUserDisplayName":"Reader '),
    afterParent: piece('","recommendations":'),
    user: piece('","userID":'),
  };
  return (out, index, { time, article, user, depth, parent, recommendations, picked }) => {
    out.add(text.opening).digits(time / second + 600);
    out.add(aboutArticle(article)).digits(firstId + index);
    out.add(types[depth === 1 ? 0 : 1]).digits(time / second);
    out.add(text.depth).digits(depth);
    out.add(selections[Number(picked)]);
    if (parent === undefined) out.add(text.noParent);
    else {
      out.digits(firstId + parent).add(text.parentName);
      out.digits(userOf(parent) - firstUser).add(text.afterParent);
    }
    out.digits(recommendations).add(inSection[article % sections.length]);
    out.digits(user - firstUser).add(text.user);
    out.digits(user).add(locations[user % places.length]);
  };
}
