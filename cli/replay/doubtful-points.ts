import type { Fields } from '../../runner/formats/fields.ts';
import type { Layout } from '../../runner/formats/layout.ts';
import { comma, numbers } from '../../runner/formats/spelling.ts';
import { Evidence, possibleConventions } from '../../runner/formats/spelling-survey.ts';

const longestNumber = 32;

/** Finds the columns in which 1.234 may be 1234. The file shows that, but a record on its own does not. */
export class DoubtfulPoints {
  readonly #columns = new Map<number, Evidence>();

  note(bytes: Buffer, fields: Fields, line: number): void {
    if (fields.keyed) return;
    for (let index = 0; index < fields.count; index++) {
      if ((fields.ends[index] as number) - (fields.starts[index] as number) > longestNumber) continue;
      if (!this.#columns.has(index)) this.#columns.set(index, new Evidence(numbers));
      this.#columns.get(index)?.add(bytes, fields, index, line);
    }
  }

  warnings(layout: Layout): string[] {
    const all = [...this.#columns.values()];
    return [...this.#columns]
      .filter(([, own]) => own.doubtfulPoints > 0 && possibleConventions(own, all, layout).includes(comma))
      .map(([index, { doubtfulPointLine }]) => {
        const name = layout.header?.[index]?.trim() || `column${index + 1}`;
        return `on line ${doubtfulPointLine}, ${name} has a point that may part thousands. A job that reads the topic takes 1.234 for a fraction. If it means 1234, set format.decimal to "," on that job's source.`;
      });
  }
}
