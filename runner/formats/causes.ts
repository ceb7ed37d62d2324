import { JobError } from '../errors.ts';

const mostKinds = 1000;

/** Counts causes of rejection by their kind, whatever value each one quotes. */
export class CauseTally {
  total = 0;
  readonly #kinds = new Map<string, { example: string; count: number }>();

  add(cause: string, count = 1): void {
    this.total += count;
    const kind = cause.replace(/"(?:[^"\\]|\\.)*"|\b\d+\b/g, '');
    const known = this.#kinds.get(kind);
    if (known) known.count += count;
    else if (this.#kinds.size < mostKinds) this.#kinds.set(kind, { example: cause, count });
  }

  /** The first cause of each kind, in the order in which they came. */
  get kinds(): readonly { readonly example: string; readonly count: number }[] {
    return [...this.#kinds.values()];
  }

  /** The first cause of each kind, the commonest kind first. */
  get ranked(): readonly { readonly example: string; readonly count: number }[] {
    return this.kinds.toSorted((a, b) => b.count - a.count);
  }

  /** `among` completes "3 of …". */
  tooMany(place: string, among: string, share: number): JobError {
    const [commonest] = this.ranked;
    return new JobError(
      'TooManyRejected',
      `${place}: ${this.total} of ${among} were rejected, more than maxRejected (${share}) allows. ` +
        `The commonest cause (${commonest?.count} of them): ${commonest?.example}. ` +
        'Mend the data or the columns, or raise maxRejected.',
      { permanent: true },
    );
  }
}
