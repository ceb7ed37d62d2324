import type { Format } from '../../crds/schema/places.ts';
import type { ByteStream, DataFile } from './byte-stream.ts';
import type { Reread } from './column-spellings.ts';
import { detectLayout, type Layout } from './layout.ts';
import { distinctNames } from './names.ts';
import { dates, type Notation, numbers, statedConvention } from './spelling.ts';
import { doubtsPoints, Evidence, possibleConventions, survey } from './spelling-survey.ts';
import { TextWalker } from './text-walker.ts';
import { kindOfText, type TypeGuess } from './type-guess.ts';

/** Adds the values of a text file to the guesses for its columns. */
export async function guessFromText(
  row: TypeGuess,
  text: ByteStream,
  file: DataFile,
  format: Format,
  reread: Reread,
): Promise<void> {
  const layout = detectLayout(text, file, format);
  const guesses = distinctNames(layout.header ?? []).map((name) => row.member(name));
  for (const [index, guess] of guesses.entries()) if (guess) guess.unnamed = layout.header?.[index]?.trim() === '';
  for (const { guess } of row.members.values()) guess.beginFile();
  let bytes = text.head;
  await new TextWalker(layout, {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, _start, _end, _line, cause) => {
      if (cause !== undefined) return;
      if (fields.keyed) return row.addMembers(bytes, fields);
      while (!layout.header && guesses.length < fields.count) guesses.push(row.member(`column${guesses.length + 1}`));
      for (let index = 0; index < fields.count; index++) guesses[index]?.add(bytes, fields, index);
    },
    endBlock: async () => {},
  }).walk(text);

  const all = [...row.members.values()].map(({ guess }) => guess);
  const doubts = doubtsPoints(layout) || layout.format.decimal === ',';
  if (!all.some((guess) => guess.isSpelledLocally(doubts))) return;
  const trials = new Map<TypeGuess | undefined, Trial>();
  for (const guess of all) {
    const notation = guess.notation();
    if (notation) trials.set(guess, new Trial(notation, layout));
  }
  await reread((again) =>
    survey(again, layout, {
      atPosition: (position) => trials.get(guesses[position])?.evidence,
      ofKey: (key) => trials.get(row.member(key))?.evidence,
    }),
  );
  const evidence = [...trials.values()].filter((trial) => trial.isCredible).map((trial) => trial.evidence);
  for (const [guess, trial] of trials) if (guess?.isSpelledLocally(true)) guess.settleFile(trial.kinds(evidence));
}

/** What the values of a column would be under each convention. */
export class Trial {
  readonly evidence: Evidence;
  /** How many values fit some convention. */
  fitting = 0;
  readonly #layout: Layout;
  readonly #stated: number | undefined;
  readonly #kinds: number[];
  #mayBeCodes = false;
  #hasComma = false;

  constructor(notation: Notation, layout: Layout) {
    this.#layout = layout;
    this.#stated = statedConvention(notation, layout.format);
    this.#kinds = notation.conventions.map(() => 0);
    this.evidence = new Evidence(notation, (readings, text) => {
      if (text === '') return;
      const isWord = readings.every((reading) => reading === undefined);
      if (!isWord) this.fitting++;
      for (const [index, reading] of readings.entries()) {
        this.#kinds[index] = (this.#kinds[index] as number) | kindOfText(reading ?? (isWord ? text : ''));
      }
      this.#hasComma ||= notation === numbers && text.includes(',');
      this.#mayBeCodes ||= looksLikeCode(text, notation, doubtsPoints(layout));
    });
  }

  get isCredible(): boolean {
    return this.#stated !== undefined || !this.#mayBeCodes || this.#hasComma;
  }

  /** Where several conventions remain, the column gets a type all the same, so that a job that uses it is told why it cannot. */
  kinds(all: readonly Evidence[]): number {
    if (!this.isCredible) return kindOfText('');
    const possible =
      this.#stated === undefined ? possibleConventions(this.evidence, all, this.#layout) : [this.#stated];
    return possible.reduce((kinds, convention) => kinds | (this.#kinds[convention] as number), 0);
  }
}

/** Versions, IP addresses and telephone numbers can pass for dates and numbers. */
function looksLikeCode(text: string, notation: Notation, hasSemicolons: boolean): boolean {
  if (notation === dates)
    return /^\d\d?[.-]\d\d?[.-]\d\d?$/.test(text) && !(hasSemicolons && /^\d\d\.\d\d\./.test(text));
  return hasSemicolons ? /^\d+(\.\d{3}){3}$|^\+.* /.test(text) : /^\+?\d+( \d{3})+$|^\d+(\.\d{3}){2,}$/.test(text);
}
