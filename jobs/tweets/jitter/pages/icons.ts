import { type Html, html } from './html.ts';

const outlines = {
  logo: 'M2 12h4l3-7 4 14 3-10 2 3h4',
  home: 'M4 11l8-7 8 7v9h-5v-6H9v6H4z',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20 20',
  person: 'M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4 21c1-7 15-7 16 0',
  leave: 'M10 4H5v16h5M10 12h10M16 8l4 4-4 4',
  reply: 'M4 5h16v11h-9l-4 4v-4H4z',
  repost: 'M5 11V7h14M16 4l3 3-3 3M19 13v4H5M8 14l-3 3 3 3',
  bin: 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13',
};

export type IconName = keyof typeof outlines;

export function icon(name: IconName): Html {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${outlines[name]}"/></svg>`;
}
