import type { DatabaseGenerator } from '../../../runner/index.ts';
import { wholeOption } from '../whole-option.ts';

// A user's document must hold all their follows within MongoDB's 16 MiB.
const sizes = {
  users: { usual: 1000, least: 1, most: 10_000_000 },
  follows: { usual: 100, least: 0, most: 500_000 },
  posts: { usual: 100, least: 0, most: 100_000_000 },
};

export const jitter: DatabaseGenerator = {
  name: 'jitter',
  description: "Jitter's users and posts",
  options: [
    { name: 'users', value: 'N', description: `how many users (default: ${sizes.users.usual})` },
    { name: 'follows', value: 'N', description: `the most that one follows (default: ${sizes.follows.usual})` },
    { name: 'posts', value: 'N', description: `the most that one writes (default: ${sizes.posts.usual})` },
    { name: 'popularity', value: 'KIND', description: 'uniform (the default) or heavy-tailed' },
    { name: 'password', value: 'TEXT', description: "every user's password (default: nobody can log in)" },
  ],
  async collections(context) {
    const { popularity = 'uniform', password } = context.options;
    if (popularity !== 'uniform' && popularity !== 'heavy-tailed') {
      context.refuse(`--popularity ${popularity}: give uniform or heavy-tailed.`);
    }
    if (password === '') context.refuse('--password is empty. Give one, or leave it out so that nobody can log in.');
    const size = (name: keyof typeof sizes) => wholeOption(context, name, sizes[name]);
    const terms = { users: size('users'), follows: size('follows'), posts: size('posts') };
    // Loaded here, so that the other generators do not pay for the driver.
    const { madeUpNetwork } = await import('./network.ts');
    const passwordHash = password && (await (await import('../jitter/passwords.ts')).hashPassword(password));
    return madeUpNetwork({ ...terms, heavyTailed: popularity === 'heavy-tailed', passwordHash }, context.random);
  },
};
