import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { expectation, fromText } from './conversion.ts';
import { rowColumn, textColumnName } from './handover.ts';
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

interface Rule {
  readonly broken: string;
  /** `shown` gives the text of a column in the row. */
  cause(shown: (column: string) => string | null): string;
}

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
  readonly #projection: string;

  /** Without `readings`, the relations are those of a `RowCollector`. */
  constructor(shape: Shape, readings?: readonly Reading[]) {
    this.#needed = neededColumns(shape);
    const columns = this.#needed.flatMap(({ name, type }, index) => {
      const own = textColumnName(index);
      const { text, value } = readings?.[index] ?? { text: own, value: fromText(type, own) };
      return [`${text} as ${own}`, `${value} as ${identifier(name)}`];
    });
    this.#projection = [`${rowColumn}::bigint as ${rowColumn}`, ...columns].join(', ');
    this.#rules = [
      ...this.#needed.flatMap((column, index) => (shape.used.includes(column.name) ? columnRules(column, index) : [])),
      ...checksOf(shape).map(checkRule),
    ];
  }

  /** A query for the good rows of a relation, in order. */
  good(relation: string, selection: string): string {
    return `select ${selection} from ${this.#typed(relation)} where not (${this.#anyBroken()})`;
  }

  /** A query for all rows of a relation, which fails if one is not good. */
  allOrError(relation: string, selection: string): string {
    return `select ${selection} from (select *, if(${this.#anyBroken()}, error('a row is bad'), true) as __weir_good
      from (select ${this.#projection} from ${relation})) where __weir_good`;
  }

  async rejections(database: Database, relation: string): Promise<Rejection[]> {
    if (this.#rules.length === 0) return [];
    const rule = `case ${this.#rules.map(({ broken }, index) => `when ${broken} then ${index}`).join(' ')} end`;
    const texts = this.#needed.map((_, index) => `left(${textColumnName(index)}::varchar, ${longestShown + 1})`);
    const result = await database.read(
      `select ${rowColumn}, ${rule} as __weir_rule, ${texts.join(', ')}
       from ${this.#typed(relation)} where __weir_rule is not null order by ${rowColumn}`,
    );
    return result.getRows().map(([row, broken, ...values]) => ({
      row: Number(row),
      cause: (this.#rules[Number(broken)] as Rule).cause(
        (column) => values[this.#needed.findIndex(({ name }) => name === column)] as string | null,
      ),
    }));
  }

  #anyBroken(): string {
    return this.#rules.map((rule) => `(${rule.broken})`).join(' or ') || 'false';
  }

  // The offset keeps the filter above the conversions, which DuckDB would otherwise repeat for each rule.
  #typed(relation: string): string {
    return `(from (select ${this.#projection} from ${relation}) offset 0)`;
  }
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

function show(text: string | null): string {
  if (text === null) return 'null';
  return JSON.stringify(text.length > longestShown ? `${text.slice(0, longestShown)}…` : text);
}
