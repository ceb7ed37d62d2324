import { isPlainTime } from '../../runner/formats/date-spellings.ts';
import type { Fields } from '../../runner/formats/fields.ts';
import type { Layout } from '../../runner/formats/layout.ts';
import { numberForm } from '../../runner/formats/number-spellings.ts';
import { dates, isSpelledOut, numbers, Speller, statedConvention } from '../../runner/formats/spelling.ts';
import { possibleConventions } from '../../runner/formats/spelling-survey.ts';
import { Trial } from '../../runner/formats/text-guess.ts';

const longestValue = 60;
const mayBeNumberOrDate = /^[-+−－(.,\d０-９]|^[a-z]{3}\D*[ /-]\d/i;

interface Column {
  values: number;
  /** Numbers and dates that have no other reading. */
  wholes: number;
  isoTimes: number;
  readonly asNumbers: Trial;
  readonly asDates: Trial;
}

/** Finds how a file spells its numbers and dates. The whole file shows that, but a record on its own does not. */
export class SpellingSurvey {
  readonly #layout: Layout;
  readonly #columns = new Map<string, Column>();

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  note(name: string, bytes: Buffer, fields: Fields, index: number, line: number): void {
    if (!isSpelledOut(fields.kinds[index])) return;
    const column = this.#columns.get(name) ?? this.#begin(name);
    const [start, end] = [fields.starts[index] as number, fields.ends[index] as number];
    column.values++;
    if (end - start > longestValue) return;
    const form = numberForm(bytes, start, end);
    if (form === 'whole') column.wholes++;
    else if (isPlainTime(bytes, start, end)) column.isoTimes++;
    else if (form !== 'other') column.asNumbers.evidence.add(bytes, fields, index, line);
    else if (mayBeNumberOrDate.test(fields.text(bytes, index).trim())) {
      column.asNumbers.evidence.add(bytes, fields, index, line);
      column.asDates.evidence.add(bytes, fields, index, line);
    }
  }

  /** One for each column that mostly holds numbers or dates. A few words, such as n/a, do not make it text. */
  spellers(): Map<string, Speller> {
    const chosen = [...this.#columns].flatMap(([name, { values, wholes, isoTimes, asNumbers, asDates }]) => {
      const holds = (trial: Trial, plain: number) =>
        trial.isCredible && trial.fitting > 0 && (trial.fitting + plain) * 2 >= values;
      if (holds(asDates, isoTimes)) return [{ name, evidence: asDates.evidence }];
      return holds(asNumbers, wholes) ? [{ name, evidence: asNumbers.evidence }] : [];
    });
    const all = chosen.map(({ evidence }) => evidence);
    const { format } = this.#layout;
    return new Map(
      chosen.map(({ name, evidence }) => {
        const speller = new Speller(evidence.notation, format);
        const isStated = statedConvention(evidence.notation, format) !== undefined;
        if (!isStated) speller.settle(possibleConventions(evidence, all, this.#layout));
        return [name, speller];
      }),
    );
  }

  #begin(name: string): Column {
    const [asNumbers, asDates] = [new Trial(numbers, this.#layout), new Trial(dates, this.#layout)];
    const column = { values: 0, wholes: 0, isoTimes: 0, asNumbers, asDates };
    this.#columns.set(name, column);
    return column;
  }
}
