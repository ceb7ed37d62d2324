import { type Feed, feedOf } from './feed.ts';
import { composer, type Draft } from './forms.ts';
import { type Html, html } from './html.ts';
import { emptyState, type Frame, layout } from './layout.ts';

export function homePage(frame: Frame, feed: Feed, draft?: Draft): Html {
  const advice = html`Write your first post above, or <a href="/search">find people to follow</a>.`;
  return layout(frame, 'Home', [
    html`<h1>Home</h1>`,
    composer(frame, { action: '/posts', label: 'What’s new?', verb: 'Post', draft }),
    feedOf(frame, feed, emptyState('Nothing here yet', advice)),
  ]);
}
