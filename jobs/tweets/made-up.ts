import type { Tweet } from './tweet.ts';

export const words = (
  'about after again almost bridge coffee early evening finally friends garden harbour late library little market ' +
  'morning never news night rain really river station street summer today train waiting weather weekend window'
).split(' ');
export const tags = 'news music football travel books science food art cycling café 東京 новости'.split(' ');
const users = 2000;
const start = Date.UTC(2025, 0, 1);
const millisecondsApart = 10;

/** From 3 to 15 words, of which about one in twelve is a hashtag. */
export function randomText(random: () => number): string {
  let text = '';
  for (let left = 3 + Math.floor(random() * 13); left > 0; left--) {
    const draw = random() * 12;
    text += draw < 1 ? `#${tags[Math.floor(draw ** 2 * tags.length)]}` : words[Math.floor((draw % 1) * words.length)];
    if (left > 1) text += ' ';
  }
  return text;
}

/** A hundred tweets a second by 2,000 users, of whom the busiest writes about 2%. */
export function madeUpTweets(count: number, random: () => number): Tweet[] {
  return Array.from({ length: count }, (_, index) => ({
    user_id: String(1001 + Math.floor(random() ** 2 * users)),
    status_id: String(index + 1),
    created_at: new Date(start + index * millisecondsApart),
    text: randomText(random),
  }));
}
