import { createHash } from 'node:crypto';
import { randomInt, randomLcg } from 'd3-random';
import { times } from './job.ts';

export interface EventShape {
  readonly seed: number;
  readonly keys: number;
  /** The length of each row's note, which does not compress. It sets the size of the state. */
  readonly noteLength: number;
  /** The event time between two rows. */
  readonly stepMs: number;
  /** One record in so many is bad. Finding one that makes SQL fail costs as much as thousands of good ones. */
  readonly badEvery: number;
}

export const firstTime = Date.UTC(2024, 0, 1);

/** Makes the values of an endless input: a little out of order, with a bad record of each kind in turn. */
export class Events {
  count = 0;
  readonly #shape: EventShape;
  readonly #below: (limit: number) => number;

  constructor(shape: EventShape) {
    const integers = randomInt.source(randomLcg(shape.seed));
    this.#shape = shape;
    this.#below = (limit) => integers(limit)();
  }

  take(count: number): string[] {
    return Array.from({ length: count }, () => this.#next());
  }

  #next(): string {
    const { keys, noteLength, stepMs, badEvery } = this.#shape;
    const id = this.count++;
    const hash = createHash('shake128', { outputLength: Math.ceil(noteLength * 0.75) }).update(String(id));
    const row = {
      id,
      k: `k${this.#below(keys)}`,
      amount: String(this.#below(100)),
      note: hash.digest('base64url'),
      time: new Date(firstTime + id * stepMs - this.#below(times.lateness)),
    };
    if (id % badEvery !== badEvery - 1) return JSON.stringify(row);
    const bad = [
      `{"id":${id},"k":`,
      JSON.stringify({ ...row, amount: 'many' }),
      JSON.stringify({ ...row, amount: '-1' }),
      JSON.stringify({ ...row, time: new Date(firstTime - 3_600_000) }),
      JSON.stringify({ ...row, time: '2099-01-01T00:00:00Z' }),
    ];
    return bad[Math.floor(id / badEvery) % bad.length] as string;
  }
}
