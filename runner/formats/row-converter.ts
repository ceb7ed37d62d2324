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
}

/** Rows before they are judged: a relation with `rowColumn`, and a reading for each needed column. */
export interface RawRows {
  readonly relation: string;
  readonly readings: readonly Reading[];
}

interface Rule {
  readonly broken: string;
  /** `shown` gives the text of a column in the row. */
  cause(shown: (column: string) => string | null): string;
}

export const rowColumn = '__weir_row';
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
    return `select ${selection} from ${this.#typed(rows)} where not (${this.#anyBroken()})`;
  }

  /** A query for all rows, which fails if one is not good. */
  allOrError(rows: RawRows, selection: string): string {
    return `select ${selection} from (select *, if(${this.#anyBroken()}, error('a row is bad'), true) as __weir_good
      from (${this.#projected(rows)})) where __weir_good`;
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

  #anyBroken(): string {
    return this.#rules.map((rule) => `(${rule.broken})`).join(' or ') || 'false';
  }

  // The offset keeps the filter above the conversions, which DuckDB would otherwise repeat for each rule.
  #typed(rows: RawRows): string {
    return `(from (${this.#projected(rows)}) offset 0)`;
  }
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
    cause: (shown) => unreadable(name, shown(name), expectation(type)),
  };
  const isPresent: Rule = {
    broken: `${identifier(name)} is null`,
    cause: () => `${name} has no value, but is declared "not null"`,
  };
  return notNull ? [converts, isPresent] : [converts];
}

function checkRule(check: Check): Rule {
  return {
    broken: `not ${passes(check)}`,
    cause: (shown) =>
      `${check.columns.map((name) => `${name} is ${show(shown(name))}`).join(' and ')}, which breaks check ${check.expression}`,
  };
}

export function show(text: string | null): string {
  if (text === null) return 'null';
  return JSON.stringify(text.length > longestShown ? `${text.slice(0, longestShown)}…` : text);
}
