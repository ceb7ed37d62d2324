import { type Features, slotCount } from './features.ts';
import { classCount } from './scores.ts';

/** For each slot, a weight for each class. */
export type Weights = Float32Array;
export const weightCount = slotCount * classCount;

// Chosen by cross-validation over hotels.
const learningRate = 0.06;
const damping = 0.2;
/** How much of each lesson goes to the order of the classes: a word of five-star reviews speaks for four stars over two. */
const orderShare = 0.35;
/** What being within one class is worth, beside 1 for being exact. */
const nearWorth = 1.5;

const middleClass = (classCount - 1) / 2;

/** The class, from 0 to 4, that is worth most on average. The likeliest one would more often be far off. */
export function classByWeights(features: Features, weights: Weights): number {
  const chances = chancesOf(features, weights);
  const worths = chances.map((own, at) => own + nearWorth * ((chances[at - 1] ?? 0) + own + (chances[at + 1] ?? 0)));
  return worths.indexOf(Math.max(...worths));
}

/** Multinomial logistic regression, learnt one review at a time by AdaGrad. */
export class Learner {
  readonly weights: Weights = new Float32Array(weightCount);
  readonly #squares = new Float32Array(slotCount).fill(damping);

  learn(features: Features, actual: number): void {
    const [weights, squares] = [this.weights, this.#squares];
    const errors = chancesOf(features, weights);
    (errors[actual] as number) -= 1;
    let square = 0;
    let tilt = 0;
    for (let at = 0; at < classCount; at++) {
      square += (errors[at] as number) * (errors[at] as number);
      tilt += (errors[at] as number) * (at - middleClass);
    }
    const step = (at: number): number => (errors[at] as number) + orderShare * tilt * (at - middleClass);
    const [one, two, three, four, five] = [step(0), step(1), step(2), step(3), step(4)];

    const { count, slots, values } = features;
    for (let index = 0; index < count; index++) {
      const slot = slots[index] as number;
      const value = values[index] as number;
      (squares[slot] as number) += square * value * value;
      const rate = (learningRate * value) / Math.sqrt(squares[slot] as number);
      const first = slot * classCount;
      (weights[first] as number) -= rate * one;
      (weights[first + 1] as number) -= rate * two;
      (weights[first + 2] as number) -= rate * three;
      (weights[first + 3] as number) -= rate * four;
      (weights[first + 4] as number) -= rate * five;
    }
  }
}

// The five classes are written out, here and in learning, since these two loops are most of the work.
function chancesOf({ count, slots, values }: Features, weights: Weights): number[] {
  let one = 0;
  let two = 0;
  let three = 0;
  let four = 0;
  let five = 0;
  for (let index = 0; index < count; index++) {
    const first = (slots[index] as number) * classCount;
    const value = values[index] as number;
    one += value * (weights[first] as number);
    two += value * (weights[first + 1] as number);
    three += value * (weights[first + 2] as number);
    four += value * (weights[first + 3] as number);
    five += value * (weights[first + 4] as number);
  }
  const largest = Math.max(one, two, three, four, five);
  const chances = [one, two, three, four, five];
  let total = 0;
  for (let at = 0; at < classCount; at++) {
    chances[at] = Math.exp((chances[at] as number) - largest);
    total += chances[at] as number;
  }
  for (let at = 0; at < classCount; at++) (chances[at] as number) /= total;
  return chances;
}
