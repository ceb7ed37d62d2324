import { expect, it } from 'vitest';
import { FeatureReader } from './features.ts';
import { classByWeights } from './regression.ts';
import { TokenMap, tokenOf } from './tokens.ts';
import { trainModel } from './training.ts';

const reviews = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const train = (rows) =>
  trainModel(
    {
      async *[Symbol.asyncIterator]() {
        yield rows;
      },
    },
    new TokenMap([]),
  );

it('learns words that no lexicon has, from a few reviews', async () => {
  const words = ['blorp', 'snib', 'мех', 'zail', '棒'];
  const { model, scores } = await train(
    reviews(40, (index) => ({ hotel: index % 2, stars: (index % 5) + 1, text: `It was ${words[index % 5]}` })),
  );
  const reader = new FeatureReader(model.lexicon);
  expect(words.map((word) => classByWeights(reader.read(`It was ${word}`), model.weights))).toEqual([0, 1, 2, 3, 4]);
  expect(scores).toEqual({ reviews: 40, accuracy: 1, within_one: 1, spearman: 1 });
});

it('gives no credit for knowing a hotel', async () => {
  const { scores } = await train(
    reviews(100, (index) => ({ hotel: index % 5, stars: (index % 5) + 1, text: `hotel${index % 5}` })),
  );
  expect(scores.accuracy).toBe(0);
});

it.each([
  [reviews(19, (index) => ({ hotel: index, stars: (index % 5) + 1, text: 'a' })), /at least 20 .* has 19/],
  [reviews(30, (index) => ({ hotel: 0, stars: (index % 5) + 1, text: 'a' })), /of one hotel/],
  [reviews(30, (index) => ({ hotel: index, stars: 4, text: 'a' })), /have the rating 4/],
])('refuses too little to learn from: %#', async (rows, message) => {
  await expect(train(rows)).rejects.toThrow(message);
});

it('reads a text as models of version 1 expect', () => {
  const reader = new FeatureReader(new TokenMap([[tokenOf('clean'), 2]]));
  const { count, slots, values } = reader.read('Wasn’t clean... very clean 👍');
  const features = Array.from({ length: count }, (_, index) => `${slots[index]}:${values[index].toFixed(3)}`);
  expect(features.join(' ')).toMatchInlineSnapshot(
    `"28523:0.400 228762:0.400 141111:0.000 196059:0.400 80998:0.200 27340:0.200 40899:0.200 258776:0.200 53667:0.487 170243:0.341 55806:0.487 45350:0.341 83738:0.487 171277:0.341 254612:0.487 35535:0.341 184335:0.487 241636:0.341 146560:0.487 78788:0.341"`,
  );
});
