import type { DatabaseGenerator, Generator, GeneratorContext } from '../../runner/index.ts';
import { madeUpTweets } from './made-up.ts';
import { jitter } from './network/generator.ts';
import { skewed } from './skew.ts';
import { type Tweet, tweetLayout, tweetsFile } from './tweet.ts';
import { wholeOption } from './whole-option.ts';

const defaults = { size: 10_000, top: 1, factor: 100, keep: 0.3 };
const largestSize = 5_000_000;

export const generators: readonly [Generator, DatabaseGenerator] = [
  {
    name: 'skewed-tweets',
    description: 'Tweets in which a few users write nearly everything',
    options: [
      { name: 'tweets', value: 'FILE', description: 'the tweets to skew (default: made-up ones)' },
      { name: 'size', value: 'N', description: `how many to make up, before skewing (default: ${defaults.size})` },
      { name: 'top', value: 'X', description: `how many of the busiest users to multiply (default: ${defaults.top})` },
      { name: 'factor', value: 'Y', description: `what to multiply their tweets by (default: ${defaults.factor})` },
      { name: 'keep', value: 'SHARE', description: `the share of the others to keep (default: ${defaults.keep})` },
    ],
    defaultFormat: 'jsonl',
    seeded: true,
    async open(context) {
      const { tweets: path, size } = context.options;
      if (path !== undefined && size !== undefined)
        context.refuse('--size is for made-up tweets. Drop it or --tweets.');
      const skew = { top: count(context, 'top', 0), factor: count(context, 'factor', 1), keep: share(context) };
      const source =
        path === undefined
          ? madeUpTweets(count(context, 'size', 1, largestSize), context.random)
          : await context.readRows<Tweet>(path, tweetsFile);
      const { total, tweets } = skewed(source, skew, context.random);
      const { header, line } = tweetLayout(context.format);
      return { header, total, next: (times) => Array.from(times, () => line(tweets.next().value as Tweet)) };
    },
  },
  jitter,
];

function count(context: GeneratorContext, name: keyof typeof defaults, least: number, most = 1e9): number {
  return wholeOption(context, name, { usual: defaults[name], least, most });
}

function share({ options: { keep = String(defaults.keep) }, refuse }: GeneratorContext): number {
  const [, digits, percent] = /^(\d+|\d*\.\d+)(%)?$/.exec(keep) ?? [];
  const value = Number(digits) / (percent ? 100 : 1);
  return value <= 1 ? value : refuse(`--keep ${keep}: give a share from 0 to 1, such as 0.3 or 30%.`);
}
