import type { Person } from '../store/documents.ts';
import { followersCounted, type Profile } from '../store/users.ts';
import { type Feed, feedOf, pagedList } from './feed.ts';
import { form } from './forms.ts';
import { type Content, type Html, html } from './html.ts';
import { emptyState, type Frame, layout } from './layout.ts';
import { avatar, counted, personLink } from './message.ts';
import { paths } from './paths.ts';

export function profilePage(frame: Frame, profile: Profile, feed: Feed): Html {
  const { userName, realName, followers, following } = profile;
  const audience =
    followers < followersCounted
      ? counted(followers, 'follower', 'followers')
      : `${followers.toLocaleString('en')}+ followers`;
  const isOwn = userName === frame.viewer?.userName;
  const advice = isOwn ? html`<a href="/">Write your first one</a>.` : `When @${userName} posts, it will show here.`;
  return layout(frame, `@${userName}`, [
    html`<div class="panel profile">${avatar(profile)}
      <div><h1><bdi>${realName ?? userName}</bdi></h1><p>@${userName}</p><p>${audience} · ${following.toLocaleString('en')} following</p></div>
      ${followButton(frame, profile)}
    </div>`,
    feedOf(frame, feed, emptyState('No posts yet', advice)),
  ]);
}

export function peoplePage(frame: Frame, query: string, people: readonly Person[], more?: string): Html {
  const rows = people.map(
    (person) =>
      html`<div class="listed" id="user-${person.userName}">${avatar(person)}${personLink(person)}${followButton(frame, person)}</div>`,
  );
  const advice = query
    ? html`No user name begins with “<bdi>${query}</bdi>”. Try fewer letters, or <a href="${paths.search(`#${query}`)}">search for the hashtag</a>.`
    : 'Be the first to sign up.';
  const results =
    rows.length > 0
      ? [html`<h2>People</h2>`, pagedList(rows, 'More people', more)]
      : emptyState('Nobody found', advice);
  return searchPage(frame, query, results);
}

export function hashtagPage(frame: Frame, query: string, feed: Feed): Html {
  const advice = html`Nobody has used <bdi>${query}</bdi> yet. A hashtag must match as a whole.`;
  return searchPage(frame, query, feedOf(frame, feed, emptyState('No posts found', advice)));
}

function searchPage(frame: Frame, query: string, results: Content): Html {
  return layout(frame, query ? `Search for ${query}` : 'Search', [
    html`<h1>Search</h1>
    <form class="panel search" role="search" action="/search">
      <label for="q">User name or #hashtag</label>
      <div class="row"><input id="q" name="q" type="search" value="${query}" autocapitalize="none" spellcheck="false"><button class="button primary">Search</button></div>
    </form>`,
    results,
  ]);
}

function followButton(frame: Frame, { userName }: Person): Content {
  const { viewer, path } = frame;
  if (viewer?.userName === userName) return undefined;
  if (!viewer)
    return html`<a class="button primary" href="${paths.logIn(path)}" aria-label="Follow @${userName}">Follow</a>`;
  const [verb, style] = viewer.following.includes(userName) ? ['Unfollow', 'button'] : ['Follow', 'button primary'];
  const button = html`<button class="${style}" aria-label="${verb} @${userName}">${verb}</button>`;
  return form(
    frame,
    `${paths.user(userName)}/${verb.toLowerCase()}`,
    button,
    `${path}#user-${encodeURIComponent(userName)}`,
  );
}
