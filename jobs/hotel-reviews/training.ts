import { FeatureReader, type Features } from './features.ts';
import type { Model } from './model-file.ts';
import type { Lexicon } from './opinion.ts';
import { classByWeights, Learner } from './regression.ts';
import { type Scores, Tally } from './scores.ts';

export interface RatedReview {
  /** Hotels are numbered from 0, without gaps. */
  readonly hotel: number;
  readonly stars: number;
  readonly text: string;
}

/** It can be read many times, and is well mixed. */
type Reviews = AsyncIterable<readonly RatedReview[]>;

const foldCount = 5;
const fewestReviews = 20;

/**
 * Learns a model from all reviews. Beside it, one more is learnt for each fifth of the hotels, from the other hotels alone, and
 * these give the scores. Reviews are streamed, so its memory does not grow with them.
 */
export async function trainModel(reviews: Reviews, lexicon: Lexicon): Promise<{ model: Model; scores: Scores }> {
  const count = await countEnough(reviews);
  const reader = new FeatureReader(lexicon);
  const pass = async (visit: (features: Features, actual: number, fold: number) => void): Promise<void> => {
    for await (const batch of reviews) {
      for (const { hotel, stars, text } of batch) visit(reader.read(text), stars - 1, hotel % foldCount);
    }
  };

  const whole = new Learner();
  const without = Array.from({ length: foldCount }, () => new Learner());
  for (let left = passesFor(count); left > 0; left--) {
    await pass((features, actual, fold) => {
      for (const learner of [whole, ...without]) if (learner !== without[fold]) learner.learn(features, actual);
    });
  }

  const tally = new Tally();
  await pass((features, actual, fold) =>
    tally.add(actual, classByWeights(features, (without[fold] as Learner).weights)),
  );
  return { model: { lexicon, weights: whole.weights }, scores: tally.scores() };
}

// Stopping early is all that keeps the model from learning reviews by heart, but a few reviews need more passes to move it.
function passesFor(reviews: number): number {
  return Math.min(30, Math.max(3, Math.ceil(400 / Math.sqrt(reviews))));
}

async function countEnough(reviews: Reviews): Promise<number> {
  const ratings = new Set<number>();
  let [count, hotels] = [0, 0];
  for await (const batch of reviews) {
    count += batch.length;
    for (const { hotel, stars } of batch) {
      ratings.add(stars);
      hotels = Math.max(hotels, hotel + 1);
    }
  }
  if (count < fewestReviews) {
    throw new Error(
      `training needs at least ${fewestReviews} reviews that have a text and a whole rating from 1 to 5, and the input has ${count}. Add reviews, or check the columns review_text and review_rating.`,
    );
  }
  if (hotels < 2) {
    throw new Error('all rated reviews are of one hotel, so none can be left out for scoring. Add reviews of another.');
  }
  if (ratings.size < 2) {
    throw new Error(
      `all rated reviews have the rating ${[...ratings]}, so there is nothing to learn. Add some with others.`,
    );
  }
  return count;
}
