import type { ByteStream } from './byte-stream.ts';
import type { Fields } from './fields.ts';
import { KeyCache } from './key-cache.ts';
import type { Layout } from './layout.ts';
import { numberForm } from './number-spellings.ts';
import { comma, isSpelledOut, meanings, type Notation, numbers, point } from './spelling.ts';
import { TextWalker } from './text-walker.ts';

/** What the values of one column of one file show of its convention. */
export class Evidence {
  readonly notation: Notation;
  /** For each convention, how many values rule it out. */
  readonly against: number[];
  /** How many values mean different things under different conventions. */
  open = 0;
  /** How many numbers are like 1.234, and the line of the first. */
  doubtfulPoints = 0;
  doubtfulPointLine = Number.POSITIVE_INFINITY;
  readonly #onReadings?: (readings: readonly (string | undefined)[], text: string) => void;

  constructor(notation: Notation, onReadings?: (readings: readonly (string | undefined)[], text: string) => void) {
    this.notation = notation;
    this.against = notation.conventions.map(() => 0);
    this.#onReadings = onReadings;
  }

  add(bytes: Buffer, fields: Fields, index: number, line: number): void {
    if (!isSpelledOut(fields.kinds[index])) return;
    if (this.notation === numbers) {
      const form = numberForm(bytes, fields.starts[index] as number, fields.ends[index] as number);
      if (form === 'doubtful' && this.doubtfulPoints++ === 0) this.doubtfulPointLine = line;
      if (form === 'whole' && !this.#onReadings) return;
    }
    const text = fields.text(bytes, index).trim();
    const readings = this.notation.readings(text);
    this.#onReadings?.(readings, text);
    const count = meanings(readings).length;
    if (count > 1) this.open++;
    if (count === 0) return;
    for (const [convention, reading] of readings.entries()) {
      if (reading === undefined) this.against[convention] = (this.against[convention] as number) + 1;
    }
  }
}

export interface Surveyed {
  atPosition(position: number): Evidence | undefined;
  ofKey(key: string): Evidence | undefined;
}

/** Goes through a whole file, since the one value that settles a convention may be its last. */
export function survey(text: ByteStream, layout: Layout, columns: Surveyed): Promise<void> {
  const keys = new KeyCache(columns.ofKey);
  let bytes = text.head;
  return new TextWalker(layout, {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, _start, _end, line, cause) => {
      for (let index = 0; cause === undefined && index < fields.count; index++) {
        (fields.keyed ? keys.get(bytes, fields, index) : columns.atPosition(index))?.add(bytes, fields, index, line);
      }
    },
    endBlock: async () => {},
  }).walk(text);
}

/** Where a comma can be a decimal mark without quotes. */
export function doubtsPoints({ dialect, json }: Layout): boolean {
  return dialect.delimiter === ';' && json !== 'all' && json !== 'most';
}

/** The conventions that a column may follow. Its own values decide, or else those of the file's other columns. */
export function possibleConventions(own: Evidence, all: readonly Evidence[], layout: Layout): number[] {
  const indexes = own.against.map((_, index) => index);
  const fewest = Math.min(...own.against);
  const best = indexes.filter((index) => own.against[index] === fewest);
  const favoursPoint = own.notation === numbers && !doubtsPoints(layout);
  if (fewest > 0) {
    // The column mixes conventions. A few strays are faults, but more leave its open values in doubt.
    const hasClearRule = own.against.filter((count) => count < fewest * 20).length === 1;
    return hasClearRule || own.open === 0 || (favoursPoint && best[0] === point) ? best.slice(0, 1) : indexes;
  }
  // One mistyped 7,5 must not multiply a column of 1.234s by a thousand.
  const commas = own.against[point] as number;
  if (own.notation === numbers && commas > 0 && own.doubtfulPoints > commas * (favoursPoint ? 1 : 20)) return indexes;
  if (best.length === 1) return best;
  const others = all.filter(({ notation }) => notation === own.notation);
  const shared = best.filter((index) => others.every(({ against }) => against[index] === 0));
  if (favoursPoint && own.doubtfulPoints > 0) {
    return layout.dialect.delimiter !== ',' && shared[0] === comma ? indexes : [point];
  }
  return shared.length > 0 ? shared : best;
}
