/** Some balls of each of many colours, drawn without being put back. It is a Fenwick tree of their counts. */
export class Urn {
  size = 0;
  readonly #sums: Float64Array;

  constructor(colours: number, countOf: (colour: number) => number) {
    const sums = new Float64Array(2 ** Math.ceil(Math.log2(colours)) + 1);
    for (let node = 1; node < sums.length; node++) {
      const count = node <= colours ? countOf(node - 1) : 0;
      const sum = (sums[node] as number) + count;
      const parent = node + (node & -node);
      sums[node] = sum;
      if (parent < sums.length) sums[parent] = (sums[parent] as number) + sum;
      this.size += count;
    }
    this.#sums = sums;
  }

  /** `chance` is uniform in [0, 1). */
  draw(chance: number): number {
    let ball = Math.floor(chance * this.size--);
    let colour = 0;
    for (let step = (this.#sums.length - 1) >> 1; step > 0; step >>= 1) {
      const sum = this.#sums[colour + step] as number;
      if (ball < sum) this.#sums[colour + step] = sum - 1;
      else {
        ball -= sum;
        colour += step;
      }
    }
    return colour;
  }
}
