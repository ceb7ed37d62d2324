import { type Family, familyOf, typeSql } from '../../formats/column-types.ts';
import { expectation, fromText } from '../../formats/conversion.ts';
import type { HandedColumn } from '../../formats/handover.ts';
import { type Reading, unreadable } from '../../formats/row-converter.ts';
import type { InputColumn } from '../../formats/shape.ts';
import { TextColumn } from '../../formats/text-column.ts';
import { Bson, type Elements } from './elements.ts';
import { extendedJson } from './extended-json.ts';
import { type Fitter, fitterFor, plainText } from './values.ts';

export const declareColumns = 'Run the job again, or declare its columns';
const numberFamilies: readonly Family[] = ['integer', 'float', 'boolean', 'timestamp'];

/**
 * Collects one column of a batch of documents. A value goes to DuckDB as a number or as JSON that fits, where its BSON
 * type allows that, and else as text to be converted as a file's would be.
 */
export class ColumnReader {
  readonly column: InputColumn;
  /** One bit for each BSON type that a text column has met. */
  typesMet = 0;
  readonly #family: Family;
  readonly #inferred: boolean;
  readonly #counted: boolean;
  readonly #fit: Fitter | undefined;
  readonly #texts = new TextColumn();
  readonly #fitted = new TextColumn();
  #numbers: Float64Array;
  #rows = 0;

  /** Of a list that is only `counted`, the number of items goes to DuckDB. */
  constructor(column: InputColumn, inferred: boolean, counted = false) {
    this.#counted = counted;
    this.column = column;
    this.#family = familyOf(column.type);
    this.#inferred = inferred;
    this.#fit = this.#family === 'nested' ? fitterFor(column.type, inferred) : undefined;
    this.#numbers = new Float64Array(counted || numberFamilies.includes(this.#family) ? 1024 : 0);
  }

  /** Adds a value to the next row, or returns why it cannot. `view` is of the value's `bytes`. */
  take(value: Elements, view: DataView): string | undefined {
    const { type } = value;
    const { name } = this.column;
    if (type === Bson.null) return undefined;
    if (type === Bson.array && this.#counted) return this.#push(undefined, value.count);
    if (type === Bson.string && !value.isValidText) return `${name} is not valid UTF-8`;
    if (this.#family === 'json') return this.#push(extendedJson(value));
    if (this.#fit) {
      const json = this.#fit(value);
      if (json !== undefined) return this.#push(undefined, Number.NaN, json);
      if (!this.#inferred) return this.#push(plainText(value));
      return `${unreadable(name, extendedJson(value), `the ${typeSql(this.column.type)} that it was when the job began`)}. ${declareColumns}`;
    }
    if (type === Bson.document || type === Bson.array) {
      return unreadable(name, extendedJson(value), expectation(this.column.type));
    }
    if (this.#family === 'text') {
      this.typesMet |= 1 << type;
      if (type !== Bson.string) return this.#push(plainText(value));
      this.#texts.push(value.bytes, view, value.start + 4, value.end - 1);
      this.#rows++;
      return undefined;
    }
    const number = this.#numberOf(value);
    return Number.isNaN(number) ? this.#push(plainText(value).trim() || undefined) : this.#push(undefined, number);
  }

  /** Gives a null to a row that took no value. */
  fillTo(rows: number): void {
    if (this.#rows < rows) this.#push(undefined);
  }

  /** The columns of a handover file, and the SQL that reads them. They are good until `clear`. */
  handed(index: number): { columns: HandedColumn[]; reading: Reading } {
    const { type } = this.column;
    const text = { name: `__weir_field_${index}`, values: this.#texts };
    const name = `__weir_quick_${index}`;
    if (!this.#fit && this.#numbers.length === 0) {
      return { columns: [text], reading: { text: text.name, value: fromText(type, text.name) } };
    }
    // Planning a conversion takes milliseconds, so it is left out where there is no text.
    const slow = this.#texts.values.length > 0 ? `else ${fromText(type, text.name)}` : '';
    if (this.#counted) {
      const nulls = `repeat([null]::${typeSql(type)}, try_cast(${name} as integer))`;
      const value = slow ? `case when not isnan(${name}) then ${nulls} ${slow} end` : nulls;
      const counts = { name, values: this.#numbers.subarray(0, this.#rows) };
      return { columns: [text, counts], reading: { text: text.name, value } };
    }
    if (this.#fit) {
      // A cast from JSON would take a blob's escapes for its bytes.
      const spelled = typeSql(type, (leaf) => (familyOf(leaf) === 'blob' ? 'varchar' : undefined));
      const value = `case when ${name} is not null then ${name}::json::${spelled}::${typeSql(type)} ${slow} end`;
      return { columns: [text, { name, values: this.#fitted }], reading: { text: text.name, value } };
    }
    const quick = `try_cast(${this.#family === 'timestamp' ? `epoch_ms(${name}::bigint)` : name} as ${type})`;
    return {
      columns: [text, { name, values: this.#numbers.subarray(0, this.#rows) }],
      reading: {
        text: `case when isnan(${name}) then ${text.name} when ${quick} is null then rtrim(rtrim(${name}::varchar, '0'), '.') end`,
        value: `case when not isnan(${name}) then ${quick} ${slow} end`,
      },
    };
  }

  clear(): void {
    this.#texts.clear();
    this.#fitted.clear();
    this.#rows = 0;
  }

  #numberOf(value: Elements): number {
    switch (this.#family) {
      case 'integer':
        return value.type !== Bson.date && Number.isSafeInteger(value.number) ? value.number : Number.NaN;
      case 'float':
        return value.type === Bson.date ? Number.NaN : value.number;
      case 'boolean':
        return value.type === Bson.boolean ? (value.bytes[value.start] as number) : Number.NaN;
      case 'timestamp':
        return value.type === Bson.date ? value.number : Number.NaN;
      default:
        return Number.NaN;
    }
  }

  #push(text: string | undefined, number = Number.NaN, fitted?: string): undefined {
    if (text === undefined) this.#texts.pushNull();
    else this.#texts.pushText(text);
    if (fitted !== undefined) this.#fitted.pushText(fitted);
    else if (this.#fit && !this.#counted) this.#fitted.pushNull();
    if (this.#numbers.length > 0) {
      if (this.#rows === this.#numbers.length) {
        const larger = new Float64Array(this.#rows * 2);
        larger.set(this.#numbers);
        this.#numbers = larger;
      }
      this.#numbers[this.#rows] = number;
    }
    this.#rows++;
  }
}
