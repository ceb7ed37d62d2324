export const classCount = 5;

export interface Scores {
  readonly reviews: number;
  readonly accuracy: number;
  readonly within_one: number;
  /** Null where either side has only one class. */
  readonly spearman: number | null;
}

/** Counts labels against the guests' own stars, both as classes from 0 to 4. */
export class Tally {
  readonly #counts = new Float64Array(classCount * classCount);

  add(actual: number, given: number): void {
    (this.#counts[actual * classCount + given] as number)++;
  }

  scores(): Scores {
    const reviews = this.#sum(() => 1);
    // Tied reviews share their mean rank. It is centred here, so that the correlation needs no means.
    const ranks = (side: 0 | 1): number[] =>
      Array.from({ length: classCount }, (_, own) => this.#sum((...cell) => Math.sign(own - cell[side])));
    const [actualRanks, givenRanks] = [ranks(0), ranks(1)];
    const moment = (actualPower: number, givenPower: number): number =>
      this.#sum((actual, given) => (actualRanks[actual] ?? 0) ** actualPower * (givenRanks[given] ?? 0) ** givenPower);
    const spread = Math.sqrt(moment(2, 0) * moment(0, 2));
    return {
      reviews,
      accuracy: this.#sum((actual, given) => Number(actual === given)) / reviews,
      within_one: this.#sum((actual, given) => Number(Math.abs(actual - given) <= 1)) / reviews,
      spearman: spread > 0 ? moment(1, 1) / spread : null,
    };
  }

  #sum(term: (actual: number, given: number) => number): number {
    return this.#counts.reduce(
      (sum, count, cell) => sum + count * term(Math.floor(cell / classCount), cell % classCount),
      0,
    );
  }
}
