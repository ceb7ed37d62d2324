import type { GeneratedCollection } from '../../../runner/index.ts';
import { Crowd, type NetworkTerms } from './crowd.ts';
import { madeUpPosts } from './posts.ts';
import { Urn } from './urn.ts';
import { madeUpUsers } from './users.ts';

/** It holds a few numbers for each user, and nothing for a follow or a post. */
export function madeUpNetwork(terms: NetworkTerms, random: () => number): GeneratedCollection[] {
  const crowd = new Crowd(terms, random);
  const authors = new Urn(terms.users, () => crowd.below(terms.posts + 1));
  const newestFirst = (first: string) => ({ columns: [first, 'date', '_id'], descending: ['date'] });
  return [
    {
      name: 'users',
      total: terms.users,
      indexes: [{ columns: ['userName'], unique: true }, { columns: ['following', 'userName'] }],
      documents: madeUpUsers(crowd),
    },
    {
      name: 'posts',
      total: authors.size,
      indexes: [newestFirst('userName'), newestFirst('hashtags')],
      documents: madeUpPosts(crowd, authors),
    },
  ];
}
