import type { Viewer } from '../store/users.ts';
import { type Content, type Html, html } from './html.ts';
import { type IconName, icon } from './icons.ts';
import { paths } from './paths.ts';

const notices = {
  signedUp: 'Welcome to Jitter.',
  loggedOut: 'You have logged out.',
  posted: 'Posted.',
  replied: 'Your reply is in.',
  reposted: 'Reposted.',
  deleted: 'Deleted.',
  followed: 'Followed. Their posts are now on your home page.',
  unfollowed: 'Unfollowed.',
};

export type Notice = keyof typeof notices;

export function isNotice(name: string | undefined): name is Notice {
  return name !== undefined && Object.hasOwn(notices, name);
}

/** What every page knows. */
export interface Frame {
  readonly viewer?: Viewer;
  readonly csrf: string;
  /** Of this page, with its query. */
  readonly path: string;
  readonly now: Date;
  readonly notice?: Notice;
}

export function layout(frame: Frame, title: string, content: Content): Html {
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <title>${title} · Jitter</title>
  <link rel="icon" href="/icon.svg">
  <link rel="stylesheet" href="/style.css">
  <script type="module" src="/enhance.js"></script>
</head>
<body>
  <header class="site">
    <a class="skip button" href="#main">Skip to content</a>
    <a class="brand" href="/">${icon('logo')}Jitter</a>
    <nav aria-label="Main">${navigation(frame)}</nav>
  </header>
  <main id="main" tabindex="-1">
    ${frame.notice && html`<p class="notice" role="status">${notices[frame.notice]}</p>`}
    ${content}
  </main>
</body>
</html>`;
}

export function csrfField({ csrf }: Frame): Html {
  return html`<input type="hidden" name="csrf" value="${csrf}">`;
}

export function emptyState(heading: string, advice: Content): Html {
  return html`<div class="empty"><h2>${heading}</h2><p>${advice}</p></div>`;
}

export function failurePage(frame: Frame, title: string, advice: string): Html {
  const content = html`<div class="empty"><h1>${title}</h1><p>${advice}</p><a class="button" href="/">Go to the home page</a></div>`;
  return layout(frame, title, content);
}

function navigation(frame: Frame): Content {
  const { viewer, path } = frame;
  const here = path.split('?')[0];
  const link = (to: string, name: IconName, label: string): Html =>
    html`<a href="${to}"${to.split('?')[0] === here && html` aria-current="page"`}>${icon(name)}${label}</a>`;
  const search = link('/search', 'search', 'Search');
  if (!viewer) {
    const logIn = here === '/login' || here === '/signup' ? '/login' : paths.logIn(path);
    return [search, link(logIn, 'leave', 'Log in'), link('/signup', 'person', 'Sign up')];
  }
  const logOut = html`<form method="post" action="/logout">${csrfField(frame)}<button>${icon('leave')}Log out</button></form>`;
  return [link('/', 'home', 'Home'), search, link(paths.user(viewer.userName), 'person', 'Profile'), logOut];
}
