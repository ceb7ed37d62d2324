import { randomLcg } from 'd3-random';
import { expect, it } from 'vitest';
import { hashtagsIn } from '../hashtags.ts';
import { jitter } from './generator.ts';

async function generate(options, seed = 0.25) {
  const refuse = (message) => {
    throw new Error(message);
  };
  const collections = await jitter.collections({ options, random: randomLcg(seed), refuse });
  const [users, posts] = collections.map(({ documents }) => JSON.parse(JSON.stringify([...documents])));
  expect(collections.map(({ total }) => total)).toEqual([users.length, posts.length]);
  return { users, posts };
}

function countsOf(names) {
  const counts = new Map();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts.values()].sort((a, b) => b - a);
}

it.each(['uniform', 'heavy-tailed'])('makes a %s network that holds together', async (popularity) => {
  const { users, posts } = await generate({ users: '500', follows: '40', posts: '60', popularity });
  const names = new Set(users.map(({ userName }) => userName));
  const byId = new Map(posts.map((post) => [post._id, post]));
  expect([names.size, byId.size]).toEqual([500, posts.length]);
  const follows = (user) => new Set(user.following.filter((name) => names.has(name) && name !== user.userName)).size;
  expect(users.filter((user) => follows(user) !== user.following.length || 'passwordHash' in user)).toEqual([]);
  expect(Math.max(...users.map(follows))).toBe(40);
  expect(countsOf(posts.map(({ userName }) => userName))[0]).toBe(60);

  const isSound = ({ _id, userName, text, date, hashtags, replies, reposts }) =>
    names.has(userName) &&
    hashtags.length <= 4 &&
    text.split(' ').length - hashtags.length <= 15 &&
    hashtagsIn(text).join() === hashtags.join() &&
    replies.every((reply) => names.has(reply.userName) && reply.date > date) &&
    reposts.every((id) => byId.get(id).repostOf === _id && byId.get(id).date > date);
  expect(posts.filter((post) => !isSound(post))).toEqual([]);
  expect(posts.filter((post) => post.replies.length > 0).length / posts.length).toBeCloseTo(0.2, 1);
  expect(posts.filter((post) => post.reposts.length > 0).length / posts.length).toBeCloseTo(0.1, 1);
  const followers = countsOf(users.flatMap(({ following }) => following));
  expect(followers[0] > 10 * followers[250]).toBe(popularity === 'heavy-tailed');
});

it('follows from the seed, and copes with the smallest sizes', async () => {
  const options = { users: '20', follows: '1000' };
  expect(await generate(options)).toEqual(await generate(options));
  expect(await generate(options, 0.5)).not.toEqual(await generate(options));
  expect(await generate({ users: '1', posts: '0' })).toMatchObject({ users: [{ following: [] }], posts: [] });
});

it.each([{ users: '0' }, { follows: '-1' }, { posts: '1e3' }, { popularity: 'zipf' }, { password: '' }])(
  'refuses %j',
  (options) => expect(generate(options)).rejects.toThrow(`--${Object.keys(options)[0]}`),
);
