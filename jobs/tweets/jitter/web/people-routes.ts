import { paths } from '../pages/paths.ts';
import { hashtagPage, peoplePage, profilePage } from '../pages/people.ts';
import { postsBy, postsTagged } from '../store/post-lists.ts';
import { pageSize } from '../store/post-order.ts';
import { follow, mostFollows, peopleNamed, peopleStartingWith, profileOf, unfollow } from '../store/users.ts';
import { feedAt } from './feed.ts';
import { longestPost, userNameFrom } from './input.ts';
import { Refusal } from './refusal.ts';
import type { Routes } from './route.ts';

const noSuchUser = () => new Refusal(404, 'There is no such user', 'Check the name, or search for how it begins.');

export const peopleRoutes: Routes = {
  async 'GET /users/:name'(visit, { store }) {
    const userName = userNameFrom(visit.param('name'));
    const [profile, feed] = await Promise.all([
      profileOf(store, userName),
      feedAt(paths.user(userName), visit, store, (cursor) => postsBy(store, [userName], cursor)),
    ]);
    if (!profile) throw noSuchUser();
    return visit.show((frame) => profilePage(frame, profile, feed));
  },

  async 'POST /users/:name/follow'(visit, { store }) {
    const viewer = visit.requireViewer();
    const [author] = await peopleNamed(store, [userNameFrom(visit.param('name'))]);
    if (!author) throw noSuchUser();
    if (author.userName === viewer.userName) {
      throw new Refusal(400, 'You cannot follow yourself', 'Your own posts are on your home page already.');
    }
    if (viewer.following.length >= mostFollows) {
      throw new Refusal(409, `You follow ${mostFollows.toLocaleString('en')} people`, 'Unfollow someone to make room.');
    }
    await follow(store, viewer.userName, author.userName);
    return visit.goTo(visit.field('back'), 'followed');
  },

  async 'POST /users/:name/unfollow'(visit, { store }) {
    await unfollow(store, visit.requireViewer().userName, userNameFrom(visit.param('name')));
    return visit.goTo(visit.field('back'), 'unfollowed');
  },

  async 'GET /search'(visit, { store }) {
    const query = [...visit.query('q').trim()].slice(0, longestPost).join('');
    if (/^[#＃]/.test(query)) {
      const hashtag = query.slice(1).toLowerCase().normalize();
      const feed = await feedAt(paths.search(query), visit, store, (cursor) => postsTagged(store, hashtag, cursor));
      return visit.show((frame) => hashtagPage(frame, query, feed));
    }
    const people = await peopleStartingWith(store, userNameFrom(query), visit.query('after'));
    const last = people.length > pageSize ? people[pageSize - 1] : undefined;
    const more = last && `${paths.search(query)}&after=${encodeURIComponent(last.userName)}`;
    return visit.show((frame) => peoplePage(frame, query, people.slice(0, pageSize), more));
  },
};
