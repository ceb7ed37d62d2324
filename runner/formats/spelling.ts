import type { DuckDBType } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import { familyOf, isNumeric } from './column-types.ts';
import { dateOrders, dateReadings, isPlainTime } from './date-spellings.ts';
import { type Fields, Kind } from './fields.ts';
import { decimalMarks, numberForm, numberReadings } from './number-spellings.ts';

/** A kind of value that countries write differently, and the conventions that it may follow. */
export interface Notation {
  readonly setting: 'decimal' | 'dateOrder';
  readonly conventions: readonly string[];
  /** The plain spelling of a text under each convention that it fits. */
  readings(text: string): (string | undefined)[];
}

export const numbers: Notation = { setting: 'decimal', conventions: decimalMarks, readings: numberReadings };
export const dates: Notation = { setting: 'dateOrder', conventions: dateOrders, readings: dateReadings };

/** A value that cannot be read, and the words that follow it in a message. */
export interface Misspelt {
  readonly because: string;
}

export const ambiguous = 'which is ambiguous';
export const point = 0;
export const comma = 1;

export function notationOf(type: DuckDBType): Notation | undefined {
  if (isNumeric(type)) return numbers;
  return familyOf(type) === 'date' || familyOf(type) === 'timestamp' ? dates : undefined;
}

/** The index of the convention that a format states. */
export function statedConvention({ setting, conventions }: Notation, format: Format): number | undefined {
  const stated = format[setting];
  return stated === undefined ? undefined : conventions.indexOf(stated);
}

/** JSON's own numbers have one spelling. */
export function isSpelledOut(kind: number | undefined): boolean {
  return kind !== Kind.null && kind !== Kind.scalar && kind !== Kind.nested && kind !== Kind.wrapped;
}

/** The different values among readings. */
export function meanings(readings: readonly (string | undefined)[]): string[] {
  return [...new Set(readings)].filter((reading) => reading !== undefined);
}

/** Rewrites the numbers or dates of one column as `fromText` takes them. */
export class Speller {
  readonly notation: Notation;
  /** Whether a value was met that only a look at the whole file can settle. */
  needsSurvey = false;
  readonly #isStated: boolean;
  readonly #doubtsPoints: boolean;
  /** The indexes of the conventions that the column may follow, once that is known. */
  #possible: readonly number[] | undefined;

  /** With `doubtsPoints`, 1.234 is not taken for a fraction until the file has shown it to be one. */
  constructor(notation: Notation, format: Format, doubtsPoints = false) {
    const stated = statedConvention(notation, format);
    this.notation = notation;
    this.#isStated = stated !== undefined;
    this.#possible = stated === undefined ? undefined : [stated];
    this.#doubtsPoints = doubtsPoints && notation === numbers;
  }

  get isSettled(): boolean {
    return this.#possible !== undefined;
  }

  /** Whether `fromText` alone would give the same for all values of a text that it accepts. */
  leavesAlone(mayHoldDoubtfulPoint: () => boolean): boolean {
    if (this.notation === dates) return true;
    if (this.#possible) return !this.#possible.includes(comma);
    return !this.#doubtsPoints || !mayHoldDoubtfulPoint();
  }

  settle(possible: readonly number[]): void {
    this.#possible = possible;
    this.needsSurvey = false;
  }

  /** Undefined where the field is to stay as it is. */
  respell(bytes: Buffer, fields: Fields, index: number): string | Misspelt | undefined {
    if (!isSpelledOut(fields.kinds[index])) return undefined;
    if (this.#isPlain(bytes, fields.starts[index] as number, fields.ends[index] as number)) return undefined;
    const readings = this.notation.readings(fields.text(bytes, index).trim());
    const [first] = readings;
    if (readings.every((reading) => reading === first)) return first;
    if (!this.#possible) {
      if (this.notation === numbers && readings[comma] === undefined) return first;
      if (this.notation === numbers && !this.#doubtsPoints && first === fields.text(bytes, index).trim()) return first;
      this.needsSurvey = true;
      return undefined;
    }
    const fitting = meanings(this.#possible.map((convention) => readings[convention]));
    return fitting.length === 1 ? fitting[0] : this.#misspelt(readings, fitting);
  }

  #isPlain(bytes: Buffer, start: number, end: number): boolean {
    if (this.notation === dates) return isPlainTime(bytes, start, end);
    const form = numberForm(bytes, start, end);
    if (form === 'whole' || form === 'other') return form === 'whole';
    if (this.#possible) return !this.#possible.includes(comma);
    return form === 'pointed' || !this.#doubtsPoints;
  }

  #misspelt(readings: readonly (string | undefined)[], fitting: readonly string[]): Misspelt {
    const { setting, conventions } = this.notation;
    const named = (indexes: readonly number[] = []) => indexes.map((index) => `"${conventions[index]}"`).join(' or ');
    if (fitting.length > 1) {
      const choices = named(this.#possible?.filter((index) => readings[index] !== undefined));
      const because = `${ambiguous}: it may be ${fitting.join(' or ')}, and the rest of the file does not settle it. Set format.${setting} to ${choices}`;
      return { because };
    }
    const source = this.#isStated ? '' : ', as the rest of the file has it';
    return { because: `which does not fit format.${setting} ${named(this.#possible)}${source}` };
  }
}
