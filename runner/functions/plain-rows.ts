import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Cell } from '../duck/chunk-writer.ts';
import { familyOf } from '../formats/column-types.ts';
import type { InputColumn, Shape } from '../formats/shape.ts';

// In the bundle, each mention of an import runs a getter, which is too slow for a loop over values.
const { BIGINT, BOOLEAN, DOUBLE, INTEGER, TIMESTAMP, VARCHAR } = DuckDBTypeId;

/** Far below what a record may hold, even if each character is escaped. */
const mostText = 1024 * 1024;

/** Up to here, in the year 2255, a double holds a time in microseconds exactly. */
const lastMs = 9e12;

/** Half of a surrogate pair, which UTF-8 cannot hold. */
const loneSurrogate = /\p{Surrogate}/u;

/** Output rows whose every value is of its column's own type and needs no conversion, kept column by column. */
export class PlainRows {
  count = 0;
  textLength = 0;
  columns: Cell[][] = [];
  /** None, if no row of this shape is plain. */
  readonly #declared: readonly InputColumn[];
  readonly #names: readonly string[];
  readonly #typeIds: readonly DuckDBTypeId[];

  constructor({ columns, checks }: Shape) {
    this.#declared = checks.length === 0 && columns.every(({ type }) => isPlainType(type)) ? columns : [];
    this.#names = this.#declared.map(({ name }) => name);
    this.#typeIds = this.#declared.map(({ type }) => type.typeId);
    this.clear();
  }

  get types(): DuckDBType[] {
    return this.#declared.map(({ type }) => type);
  }

  /** Adds a row if it is plain, and returns whether it is. */
  add(row: object): boolean {
    const names = this.#names;
    if (names.length === 0 || !row || Object.getPrototypeOf(row) !== Object.prototype) return false;
    const { columns, count } = this;
    for (const cells of columns) cells[count] = null;
    let [column, text] = [-1, 0];
    for (const name in row) {
      column = names[column + 1] === name ? column + 1 : names.indexOf(name);
      const cell = cellOf(this.#typeIds[column], (row as Record<string, unknown>)[name]);
      if (cell === undefined) return false;
      if (typeof cell === 'string') text += cell.length;
      (columns[column] as Cell[])[count] = cell;
    }
    if (text > mostText) return false;
    for (let index = 0; index < columns.length; index++)
      if (columns[index]?.[count] === null && this.#declared[index]?.notNull) return false;
    this.textLength += text;
    this.count++;
    return true;
  }

  asRows(): object[] {
    const given = (column: number, cell: Cell) =>
      cell !== null && this.#typeIds[column] === TIMESTAMP ? new Date((cell as number) / 1000) : cell;
    return Array.from({ length: this.count }, (_, row) =>
      Object.fromEntries(this.#names.map((name, column) => [name, given(column, this.columns[column]?.[row] as Cell)])),
    );
  }

  clear(): void {
    this.count = 0;
    this.textLength = 0;
    this.columns = this.#names.map(() => []);
  }
}

function isPlainType(type: DuckDBType): boolean {
  return familyOf(type) !== 'json' && cellOf(type.typeId, null) === null;
}

/** Undefined, unless the value is plain. */
function cellOf(typeId: DuckDBTypeId | undefined, value: unknown): Cell | undefined {
  const absent = value === null || value === undefined ? null : undefined;
  switch (typeId) {
    case VARCHAR:
      return typeof value === 'string' && !loneSurrogate.test(value) ? value : absent;
    case BOOLEAN:
      return typeof value === 'boolean' ? value : absent;
    case INTEGER:
      return typeof value === 'number' && (value | 0) === value ? value : absent;
    case BIGINT:
      if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
      return Number.isSafeInteger(value) ? (value as number) : absent;
    case DOUBLE:
      // JSON writes -0 as 0.
      return Number.isFinite(value) ? (value as number) + 0 : absent;
    case TIMESTAMP: {
      const ms = value instanceof Date && value.toJSON === Date.prototype.toJSON ? value.getTime() : Number.NaN;
      return Math.abs(ms) <= lastMs ? ms * 1000 : absent;
    }
    default:
      return undefined;
  }
}
