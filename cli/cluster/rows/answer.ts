import { json } from 'node:stream/consumers';
import { JobError, messageOf } from '../../../runner/errors.ts';
import { print } from '../../print.ts';
import { type Feed, readFeed } from './feed.ts';

export interface RowsQuestion {
  readonly feed: Feed;
  readonly limit: number;
}

export type RowsAnswer = { readonly rows: string[] } | { readonly reason: string; readonly message: string };

const mostCharacters = 8 * 2 ** 20;

/** The other end of `latestResults`: a question on standard input, and its answer on standard output. */
export async function answerQuestion(): Promise<void> {
  const answer = await answerTo((await json(process.stdin)) as RowsQuestion).catch((error) => ({
    reason: error instanceof JobError ? error.reason : 'ReadFailed',
    message: messageOf(error),
  }));
  await print(JSON.stringify(answer));
}

async function answerTo({ feed, limit }: RowsQuestion): Promise<RowsAnswer> {
  const options = { limit, follow: false, signal: new AbortController().signal, warn() {} };
  for await (const rows of readFeed(feed, options)) {
    let room = mostCharacters;
    const tooMany = rows.findLastIndex((row) => {
      room -= row.length;
      return room < 0;
    });
    return { rows: rows.slice(tooMany + 1) };
  }
  return { rows: [] };
}
