import type { Card } from '../store/cards.ts';
import { form } from './forms.ts';
import { type Content, type Html, html } from './html.ts';
import { icon } from './icons.ts';
import { emptyState, type Frame } from './layout.ts';
import { message } from './message.ts';
import { paths } from './paths.ts';

export interface Feed {
  readonly cards: readonly Card[];
  /** The path of the first page, on the others. */
  readonly newest?: string;
  /** The path of the next page, if there is one. */
  readonly more?: string;
}

export function feedOf(frame: Frame, { cards, newest, more }: Feed, whenEmpty: Html): Html {
  const back = newest && html`<p class="pager"><a href="${newest}">Back to the newest posts</a></p>`;
  if (cards.length === 0)
    return newest ? emptyState('No older posts', html`<a href="${newest}">Back to the newest</a>`) : whenEmpty;
  return html`${back}${pagedList(
    cards.map((card) => postCard(frame, card)),
    'Older posts',
    more,
  )}`;
}

/** With scripts, the link's page is fetched and its items are added when the link comes into view. */
export function pagedList(items: readonly Html[], label: string, more: string | undefined): Html {
  return html`<ol class="panel list" id="items">${items.map((item) => html`<li>${item}</li>`)}</ol>
    ${more && html`<p class="pager"><a class="button" rel="next" href="${more}">${label}</a><span role="status"></span></p>`}`;
}

export function postCard(frame: Frame, card: Card, { withActions = true } = {}): Html {
  const { post, shown } = card;
  const reposter = post.userName === frame.viewer?.userName ? 'You' : `@${post.userName}`;
  const footer = withActions && html`<div class="actions">${actions(frame, card)}</div>`;
  return html`<article class="message" id="post-${String(post._id)}" aria-label="${post.repostOf ? 'Repost' : 'Post'} by @${post.userName}">
    ${post.repostOf && html`<p class="reposted">${icon('repost')}<a href="${paths.user(post.userName)}">${reposter} reposted</a></p>`}
    ${shown ? message(shown.author, shown, frame.now, footer) : html`<p class="text gone">The original post has been deleted.</p>${footer}`}
  </article>`;
}

function actions(frame: Frame, { post, shown, ownRepost }: Card): Content {
  const isOwn = post.userName === frame.viewer?.userName;
  const undoes = ownRepost && String(ownRepost._id) === String(post._id);
  const deletion =
    isOwn && !undoes && html`<a class="delete" href="${paths.deletion(post, frame.path)}">${icon('bin')}Delete</a>`;
  if (!shown) return deletion;

  const here = `${frame.path}#post-${encodeURIComponent(String(post._id))}`;
  const reply = html`<a href="${paths.post(shown)}">${icon('reply')}Reply${tally(shown.replyCount)}</a>`;
  const label = (verb: string) => html`${icon('repost')}${verb}${tally(shown.repostCount)}`;
  if (!frame.viewer) return [reply, html`<a href="${paths.logIn(frame.path)}">${label('Repost')}</a>`];
  const repost = ownRepost
    ? html`<a class="done" href="${paths.deletion(ownRepost, here)}">${label('Undo repost')}</a>`
    : form(frame, `${paths.post(shown)}/repost`, html`<button>${label('Repost')}</button>`, here);
  return [reply, repost, deletion];
}

function tally(count: number): Content {
  return count > 0 && html` <span class="tally">${count.toLocaleString('en')}</span>`;
}
