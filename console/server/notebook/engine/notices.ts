import { type DeadLetter, describeOrigin } from '../../../../runner/dead-letter.ts';

const mostWarnings = 10;
const longestCause = 300;

export const counted = (count: number, thing: string): string =>
  `${count.toLocaleString('en-US')} ${thing}${count === 1 ? '' : 's'}`;

/** What a job would log or keep as dead letters. Here they are only counted, and told with the result. */
export class Notices {
  readonly #warnings = new Set<string>();
  readonly #rejected = new Map<string, { count: number; first: string }>();

  get rejected(): number {
    return [...this.#rejected.values()].reduce((sum, { count }) => sum + count, 0);
  }

  warn(message: string): void {
    if (this.#warnings.size < mostWarnings) this.#warnings.add(message);
  }

  reject(letters: readonly DeadLetter[]): void {
    for (const { input, origin, cause } of letters) {
      const known = this.#rejected.get(input);
      if (known) known.count++;
      else this.#rejected.set(input, { count: 1, first: `${describeOrigin(origin)}: ${cause.slice(0, longestCause)}` });
    }
  }

  sentences(): string[] {
    const rejected = [...this.#rejected].map(
      ([input, { count, first }]) =>
        `${input}: ${counted(count, 'row')} could not be read, and ${count === 1 ? 'is' : 'are'} left out. ${count === 1 ? 'It' : 'The first'} is at ${first.replace(/\.?$/, '.')}`,
    );
    return [...rejected, ...this.#warnings];
  }
}
