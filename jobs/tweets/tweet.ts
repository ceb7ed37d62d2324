import type { FileShape, GeneratedFormat } from '../../runner/index.ts';

export interface Tweet {
  readonly user_id: string;
  readonly status_id: string | null;
  readonly created_at: Date | null;
  readonly text: string | null;
}

/** As the pipelines declare it. */
export const tweetsFile: FileShape = {
  name: 'tweets',
  format: { template: '{user_id}$%{status_id}$%{text}' },
  columns: 'user_id varchar not null, status_id varchar, created_at timestamp, text varchar',
  aliases: { user_id: ['user'], status_id: ['tweet-id'] },
};

export interface TweetLayout {
  readonly header?: string;
  line(tweet: Tweet): string;
}

export function tweetLayout(format: GeneratedFormat): TweetLayout {
  const timeText = lastTimeText();
  if (format === 'jsonl') {
    return { line: (tweet) => JSON.stringify({ ...tweet, created_at: timeText(tweet.created_at) }) };
  }
  const delimiter = format === 'csv' ? ',' : '\t';
  const field = (text: string | null) =>
    text !== null && /^$|^\\N$|[",\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : (text ?? '');
  return {
    header: ['user_id', 'status_id', 'created_at', 'text'].join(delimiter),
    line: ({ user_id, status_id, created_at, text }) =>
      [field(user_id), field(status_id), timeText(created_at) ?? '', field(text)].join(delimiter),
  };
}

/** The copies of a tweet share its time, and writing one is costly. */
function lastTimeText(): (time: Date | null) => string | null {
  let last: Date | null = null;
  let text: string | null = null;
  return (time) => {
    if (time !== last) [last, text] = [time, time?.toISOString() ?? null];
    return text;
  };
}
