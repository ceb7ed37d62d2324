import { hashtagsIn } from '../../hashtags.ts';
import type { Person } from '../store/documents.ts';
import { type Content, type Html, html } from './html.ts';
import { paths } from './paths.ts';

const avatarColours = 8;
const day = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });

export function avatar({ userName }: Person): Html {
  const colour = [...userName].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 65_521, 0) % avatarColours;
  return html`<span class="avatar colour-${colour}" aria-hidden="true">${userName.match(/[a-z\d]/i)?.[0] ?? '_'}</span>`;
}

export function personLink({ userName, realName }: Person): Html {
  return html`<a class="person" href="${paths.user(userName)}"><bdi>${realName ?? userName}</bdi> <span>@${userName}</span></a>`;
}

/** What posts and replies have in common. */
export function message(
  author: Person,
  { text, date }: { text: string; date: Date },
  now: Date,
  footer?: Content,
): Html {
  return html`${avatar(author)}
    <div class="byline">${personLink(author)}<time datetime="${date.toISOString()}" title="${date.toUTCString()}">${age(date, now)}</time></div>
    <p class="text" dir="auto">${withHashtagLinks((text ?? '').replace(/\n\s*\n/g, '\n\n'))}</p>${footer}`;
}

export function counted(count: number, one: string, many: string): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

function age(date: Date, now: Date): string {
  const minutes = Math.floor((now.getTime() - date.getTime()) / 60_000);
  if (minutes < -1 || minutes >= 24 * 60) return day.format(date);
  if (minutes < 1) return 'just now';
  return minutes < 60 ? `${minutes} min ago` : `${Math.floor(minutes / 60)} h ago`;
}

/** Links only what a search would find the text by. */
function withHashtagLinks(text: string): Content {
  const hashtags = new Set(hashtagsIn(text));
  return text.split(/([#＃](?:(?![\ufe0e\ufe0f]|\u20e3)[\p{L}\p{M}\p{N}_]|\u200c|\u200d)+)/u).map((piece, index) => {
    const hashtag = piece.slice(1).toLowerCase().normalize();
    return index % 2 === 1 && hashtags.has(hashtag)
      ? html`<a href="${paths.search(`#${hashtag}`)}">${piece}</a>`
      : piece;
  });
}
