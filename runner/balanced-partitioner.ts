export interface BalanceOptions {
  /** How many times the mean load a partition may carry. The default is 1.3. */
  readonly threshold?: number;
  /** The number of messages between two agings of the counts. The default is 1,000. */
  readonly interval?: number;
  /** What is left of the counts at each aging. The default is 0.5. */
  readonly decay?: number;
}

/**
 * Leaves a message in the partition that its key hashes to, unless that partition's recent load has passed the
 * threshold: the excess goes to the least loaded one. A key may then be in several partitions, so merge what they give.
 */
export class BalancedPartitioner {
  readonly #load: Float64Array;
  readonly #threshold: number;
  readonly #interval: number;
  readonly #decay: number;
  #total = 0;
  #sinceAging = 0;

  constructor(partitions: number, { threshold = 1.3, interval = 1000, decay = 0.5 }: BalanceOptions = {}) {
    if (!Number.isInteger(partitions) || partitions < 1)
      throw new RangeError('partitions must be a whole number from 1.');
    if (!(threshold >= 1)) throw new RangeError('threshold must be 1 or more.');
    if (!(interval >= 1)) throw new RangeError('interval must be 1 or more.');
    if (!(decay >= 0 && decay <= 1)) throw new RangeError('decay must be from 0 to 1.');
    this.#load = new Float64Array(partitions);
    this.#threshold = threshold;
    this.#interval = interval;
    this.#decay = decay;
  }

  /** The partition for the next message, given any non-negative whole hash of its key. */
  partition(hash: number): number {
    const load = this.#load;
    // Counting a whole interval at least keeps the chance order of the first few messages from looking like skew.
    const limit = (this.#threshold * Math.max(this.#total + 1, this.#interval)) / load.length;
    let chosen = hash % load.length;
    if ((load[chosen] as number) + 1 > limit) {
      for (let other = 0; other < load.length; other++)
        if ((load[other] as number) < (load[chosen] as number)) chosen = other;
    }
    load[chosen] = (load[chosen] as number) + 1;
    this.#total++;
    if (++this.#sinceAging >= this.#interval) this.#age();
    return chosen;
  }

  #age(): void {
    for (const [partition, count] of this.#load.entries()) this.#load[partition] = count * this.#decay;
    this.#total *= this.#decay;
    this.#sinceAging = 0;
  }
}
