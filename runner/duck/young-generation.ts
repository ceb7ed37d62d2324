import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** For both of its halves. V8 would let it grow to four times this, which saves a stream no time. */
const enoughBytes = 8 * 1024 * 1024;

/** V8 complains aloud of a flag that it does not know, and later versions size the young generation in another way. */
const hasGrowthFactor = Number.parseInt(process.versions.v8, 10) <= 12;

/** Keeps V8's young generation small. Its limit is fixed before a program starts, but not the factor by which it grows. */
export class YoungGeneration {
  #mayGrow = true;

  /** To be called often, since V8 also shrinks it in quiet times. */
  hold(): void {
    const bytes = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space')?.space_size ?? 0;
    const mayGrow = bytes < enoughBytes;
    if (hasGrowthFactor && mayGrow !== this.#mayGrow)
      setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
    this.#mayGrow = mayGrow;
  }
}
