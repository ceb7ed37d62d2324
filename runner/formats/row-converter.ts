import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { expectation } from './conversion.ts';

import type { Check, InputColumn, Shape } from './shape.ts';

export interface Rejection {
  readonly row: number;
  readonly cause: string;
}

/** SQL over a relation for one needed column: its value as it came, and as its type (null if it cannot be). */
export interface Reading {
  readonly text: string;
  readonly value: string;
  /** Set where every row is known to have a value. */
  readonly isComplete?: boolean;
}

/** Rows before they are judged: a relation with `rowColumn`, and a reading for each needed column. */
export interface RawRows {
  readonly relation: string;
  readonly readings: readonly Reading[];
}

interface Rule {
  readonly broken: string;
  /** Whether the readings show that no row breaks it. */
  holdsFor(readings: readonly Reading[]): boolean;
  /** `shown` gives the text of a column in the row. */
  cause(shown: (column: string) => string | null): string;
}

export const rowColumn = '__weir_row';
export const badRow = 'a row is bad';
const longestShown = 80;

/** The used columns, and those that their checks need. */
export function neededColumns(shape: Shape): InputColumn[] {
  const names = [...shape.used, ...checksOf(shape).flatMap(({ columns }) => columns)];
  return shape.columns.filter(({ name }) => names.includes(name));
}

/** As in SQL, a null result passes. A check that fails with an error does not. */
export function passes({ expression }: Check): string {
  return `coalesce(try(coalesce((${expression})::boolean, true)), false)`;
}

export function unreadable(column: string, text: string | null, expected: string): string {
  return `${column} is ${show(text)}, which is not ${expected}`;
}

/** The SQL that gives rows their types, and sorts the good from the rejected. It is the same for every format. */
export class RowConverter {
  readonly #needed: readonly InputColumn[];
  readonly #rules: readonly Rule[];

  constructor(shape: Shape) {
    this.#needed = neededColumns(shape);
    this.#rules = [
      ...this.#needed.flatMap((column, index) => (shape.used.includes(column.name) ? columnRules(column, index) : [])),
      ...checksOf(shape).map(checkRule),
    ];
  }

  /** A query for the good rows, in order. */
  good(rows: RawRows, selection: string): string {
    if (!this.mayReject(rows)) return this.all(rows, selection);
    return `select ${selection} from ${this.#typed(rows)} where not (${this.#anyBroken(rows)})`;
  }

  /** A query for all rows, good or not. */
  all(rows: RawRows, selection: string): string {
    return `select ${selection} from (${this.#projected(rows)})`;
  }

  /** For rows whose values cost nothing to read, this is much cheaper than storing the good ones. */
  async areAllGood(database: Database, rows: RawRows): Promise<boolean> {
    if (!this.mayReject(rows)) return true;
    const found = await database.read(`${this.all(rows, '1')} where ${this.#anyBroken(rows)} limit 1`);
    return found.currentRowCount === 0;
  }

  /** A query for all rows, which fails if one is not good. */
  allOrError(rows: RawRows, selection: string): string {
    return `${this.all(rows, selection)} where if(${this.#anyBroken(rows)}, error('${badRow}'), true)`;
  }

  mayReject(rows: RawRows): boolean {
    return this.#openRules(rows).length > 0;
  }

  async rejections(database: Database, rows: RawRows): Promise<Rejection[]> {
    if (this.#rules.length === 0) return [];
    const rule = `case ${this.#rules.map(({ broken }, index) => `when ${broken} then ${index}`).join(' ')} end`;
    const texts = this.#needed.map(
      ({ name }, index) =>
        `left(coalesce(${textColumnName(index)}::varchar, ${identifier(name)}::varchar), ${longestShown + 1})`,
    );
    const result = await database.read(
      `select ${rowColumn}, ${rule} as __weir_rule, ${texts.join(', ')}
       from ${this.#typed(rows)} where __weir_rule is not null order by ${rowColumn}`,
    );
    return result.getRows().map(([row, broken, ...values]) => ({
      row: Number(row),
      cause: (this.#rules[Number(broken)] as Rule).cause(
        (column) => values[this.#needed.findIndex(({ name }) => name === column)] as string | null,
      ),
    }));
  }

  #projected({ relation, readings }: RawRows): string {
    const columns = this.#needed.map(
      ({ name }, index) =>
        `${readings[index]?.text} as ${textColumnName(index)}, ${readings[index]?.value} as ${identifier(name)}`,
    );
    return `select ${[`${rowColumn}::bigint as ${rowColumn}`, ...columns].join(', ')} from ${relation}`;
  }

  #openRules({ readings }: RawRows): Rule[] {
    return this.#rules.filter((rule) => !rule.holdsFor(readings));
  }

  #anyBroken(rows: RawRows): string {
    const conditions = this.#openRules(rows).map((rule) => `(${rule.broken})`);
    return conditions.join(' or ') || 'false';
  }

  // The offset keeps the filter above the conversions, which DuckDB would otherwise repeat for each rule.
  #typed(rows: RawRows): string {
    return `(from (${this.#projected(rows)}) offset 0)`;
  }
}

/** Whether the value is there to be read, with no text to convert. */
export function isSettled({ text, value }: Reading): boolean {
  return text === 'null' || text === value;
}

function textColumnName(index: number): string {
  return `__weir_text_${index}`;
}

function checksOf(shape: Shape): Check[] {
  return shape.checks.filter(({ columns }) => columns.some((name) => shape.used.includes(name)));
}

function columnRules({ name, type, notNull }: InputColumn, index: number): Rule[] {
  const converts: Rule = {
    broken: `${identifier(name)} is null and ${textColumnName(index)} is not null`,
    holdsFor: (readings) => isSettled(readings[index] as Reading),
    cause: (shown) => unreadable(name, shown(name), expectation(type)),
  };
  const isPresent: Rule = {
    broken: `${identifier(name)} is null`,
    holdsFor: (readings) => readings[index]?.isComplete === true,
    cause: () => `${name} has no value, but is declared "not null"`,
  };
  return notNull ? [converts, isPresent] : [converts];
}

function checkRule(check: Check): Rule {
  return {
    broken: `not ${passes(check)}`,
    holdsFor: () => false,
    cause: (shown) =>
      `${check.columns.map((name) => `${name} is ${show(shown(name))}`).join(' and ')}, which breaks check ${check.expression}`,
  };
}

export function show(text: string | null): string {
  if (text === null) return 'null';
  return JSON.stringify(text.length > longestShown ? `${text.slice(0, longestShown)}…` : text);
}
