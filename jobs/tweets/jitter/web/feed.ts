import type { Feed } from '../pages/feed.ts';
import { cardsOf } from '../store/cards.ts';
import type { Store } from '../store/documents.ts';
import type { Summary } from '../store/post-lists.ts';
import { type Cursor, cursorText, pageSize, parseCursor } from '../store/post-order.ts';
import { Refusal } from './refusal.ts';
import type { Visit } from './visit.ts';

/** The page that the request asks for, of the list at `path`. `read` gives a page and one. */
export async function feedAt(
  path: string,
  visit: Visit,
  store: Store,
  read: (cursor?: Cursor) => Promise<Summary[]>,
): Promise<Feed> {
  const before = visit.query('before');
  const cursor = parseCursor(before);
  if (before && !cursor) throw new Refusal(400, 'That link is broken', 'It names no place in the list of posts.');
  const posts = await read(cursor);
  const last = posts.length > pageSize ? posts[pageSize - 1] : undefined;
  return {
    cards: await cardsOf(store, posts.slice(0, pageSize), visit.viewer),
    newest: cursor && path,
    more: last && `${path}${path.includes('?') ? '&' : '?'}before=${encodeURIComponent(cursorText(last))}`,
  };
}
