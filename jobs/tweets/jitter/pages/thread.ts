import type { Card } from '../store/cards.ts';
import type { Person, Reply } from '../store/documents.ts';
import type { PostKey } from '../store/posts.ts';
import { postCard } from './feed.ts';
import { composer, type Draft, form } from './forms.ts';
import { type Html, html } from './html.ts';
import { emptyState, type Frame, layout } from './layout.ts';
import { counted, message } from './message.ts';
import { paths } from './paths.ts';

interface Thread {
  readonly post: PostKey;
  readonly cards: readonly Card[];
  readonly replies: readonly Reply[];
  readonly people: readonly Person[];
}

export function threadPage(frame: Frame, { post, cards, replies, people }: Thread, draft?: Draft): Html {
  const byName = new Map(people.map((person) => [person.userName, person]));
  const items = replies.map((reply) => {
    const author = byName.get(reply.userName) ?? { userName: reply.userName };
    return html`<li><article class="message" aria-label="Reply by @${reply.userName}">${message(author, reply, frame.now)}</article></li>`;
  });
  return layout(frame, `Post by @${post.userName}`, [
    html`<h1>Post</h1><div class="panel">${cards.map((card) => postCard(frame, card))}</div>`,
    frame.viewer
      ? composer(frame, { action: `${paths.post(post)}/replies`, label: 'Your reply', verb: 'Reply', draft })
      : html`<p class="pager"><a class="button" href="${paths.logIn(frame.path)}">Log in to reply</a></p>`,
    items.length > 0
      ? html`<h2>${counted(items.length, 'reply', 'replies')}</h2><ol class="panel list">${items}</ol>`
      : emptyState('No replies yet', 'Yours can be the first.'),
  ]);
}

export function deletePage(frame: Frame, cards: readonly Card[], back: string): Html {
  const isRepost = cards.some(({ post }) => post.repostOf);
  const title = isRepost ? 'Delete your repost?' : 'Delete this post?';
  const choice = html`<div class="row choice"><a class="button" href="${back}">Keep it</a><button class="button danger">Delete</button></div>`;
  return layout(frame, title, [
    html`<h1>${title}</h1><p class="lead">${isRepost ? 'The original stays as it is.' : 'Its replies go with it. This cannot be undone.'}</p>`,
    cards.map((card) => [
      html`<div class="panel">${postCard(frame, card, { withActions: false })}</div>`,
      form(frame, `${paths.post(card.post)}/delete`, choice, back),
    ]),
  ]);
}
