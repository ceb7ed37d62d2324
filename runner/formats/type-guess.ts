import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  type DuckDBType,
  DuckDBTypeId,
  DuckDBVarCharType,
  HUGEINT,
  LIST,
  STRUCT,
  TIMESTAMP,
  VARCHAR,
} from '@duckdb/node-api';
import { familyOf, typeSql } from './column-types.ts';
import { Fields, isSpace, Kind, skipSpace } from './fields.ts';
import { afterNumber, JsonScanner, openBrace } from './json-scanner.ts';
import { KeyCache } from './key-cache.ts';
import { normalName } from './names.ts';

const seen = {
  integer: 1,
  /** Beyond what a double holds exactly. */
  bigInteger: 2,
  hugeInteger: 4,
  fraction: 8,
  notFinite: 16,
  boolean: 32,
  date: 64,
  timestamp: 128,
  text: 256,
  list: 512,
  object: 1024,
} as const;

const json = new DuckDBVarCharType('JSON');
const mostMembers = 1000;
const deepest = 8;

/** The narrowest type that holds every value of a column exactly. */
export class TypeGuess {
  /** The members of the objects among the values, by normal name. */
  readonly members = new Map<string, { readonly name: string; readonly guess: TypeGuess }>();
  readonly #depth: number;
  readonly #stored: DuckDBType[] = [];
  #seen = 0;
  #items?: TypeGuess;
  #inner?: { scanner: JsonScanner; fields: Fields };
  #keys?: KeyCache<TypeGuess | undefined>;

  constructor(depth = 0) {
    this.#depth = depth;
  }

  /** Whether keys were left out, as happens when objects are really maps. */
  get overflowed(): boolean {
    return this.members.size > mostMembers;
  }

  member(name: string): TypeGuess | undefined {
    const key = normalName(name);
    if (!this.members.has(key) && !this.overflowed) {
      this.members.set(key, { name: name.trim(), guess: new TypeGuess(this.#depth + 1) });
    }
    return this.members.get(key)?.guess;
  }

  addMembers(bytes: Buffer, fields: Fields): void {
    this.#keys ??= new KeyCache((key) => this.member(key));
    for (let index = 0; index < fields.count; index++) this.#keys.get(bytes, fields, index)?.add(bytes, fields, index);
  }

  add(bytes: Buffer, fields: Fields, index: number): void {
    const kind = fields.kinds[index];
    const start = fields.starts[index] as number;
    const end = fields.ends[index] as number;
    if (kind === Kind.nested) this.#addNested(bytes, start, end);
    else if (kind === Kind.null || this.#seen & seen.text) return;
    else if (kind === Kind.string || kind === Kind.escaped) this.#seen |= classifyTime(bytes, start, end);
    else this.#seen |= classify(bytes, start, end);
  }

  /** Takes the type of a Parquet column. */
  addStored(type: DuckDBType): void {
    if (!this.#stored.some((known) => typeSql(known) === typeSql(type))) this.#stored.push(type);
  }

  type(): DuckDBType {
    const [stored, ...others] = this.#stored;
    if (stored && others.length === 0 && this.#seen === 0) return stored;
    const all = this.#stored.reduce((bits, type) => bits | classifyStored(type), this.#seen);
    const only = (bits: number) => (all & ~bits) === 0;
    if (all === 0 || all === seen.notFinite) return VARCHAR;
    if (only(seen.integer | seen.bigInteger)) return BIGINT;
    if (only(seen.integer | seen.bigInteger | seen.hugeInteger)) return HUGEINT;
    if (only(seen.integer | seen.fraction | seen.notFinite)) return DOUBLE;
    if (all === seen.boolean) return BOOLEAN;
    if (all === seen.date) return DATE;
    if (only(seen.date | seen.timestamp)) return TIMESTAMP;
    if (all === seen.list && this.#items) return LIST(this.#items.type());
    if (all === seen.object && this.members.size > 0 && !this.overflowed && !this.members.has('')) {
      return STRUCT(Object.fromEntries([...this.members.values()].map(({ name, guess }) => [name, guess.type()])));
    }
    return all & (seen.list | seen.object) ? json : VARCHAR;
  }

  #addNested(bytes: Buffer, start: number, end: number): void {
    this.#seen |= bytes[start] === openBrace ? seen.object : seen.list;
    if (this.#depth > deepest) return;
    this.#inner ??= { scanner: new JsonScanner(), fields: new Fields() };
    const { scanner, fields } = this.#inner;
    scanner.scan(bytes, start, end, fields);
    if (fields.keyed) {
      this.addMembers(bytes, fields);
      return;
    }
    this.#items ??= new TypeGuess(this.#depth + 1);
    for (let index = 0; index < fields.count; index++) this.#items.add(bytes, fields, index);
  }
}

/** Only what JSON would call a number is one: 007 and +31 are codes. */
function classify(bytes: Buffer, from: number, to: number): number {
  const start = skipSpace(bytes, from, to);
  let end = to;
  while (end > start && isSpace(bytes[end - 1])) end--;
  if (start === end) return seen.text;
  if (afterNumber(bytes, start, end) === end) {
    let plain = end - start <= 15;
    let whole = true;
    for (let at = start; at < end; at++) {
      if (bytes[at] === 0x2e) whole = false;
      else if ((bytes[at] as number) > 0x39) plain = false;
    }
    if (plain) return whole ? seen.integer : seen.fraction;
    return classifyNumber(bytes.toString('latin1', start, end));
  }
  if (end - start > 9) return classifyTime(bytes, start, end);
  const word = bytes.toString('latin1', start, end);
  if (/^(true|false)$/i.test(word)) return seen.boolean;
  return /^-?(nan|inf|infinity)$/i.test(word) ? seen.notFinite : seen.text;
}

function classifyNumber(text: string): number {
  const value = Number(text);
  if (/^-?\d+$/.test(text)) {
    if (Number.isSafeInteger(value)) return seen.integer;
    const exact = BigInt(text);
    if (BigInt.asIntN(64, exact) === exact) return seen.bigInteger;
    return BigInt.asIntN(128, exact) === exact ? seen.hugeInteger : seen.text;
  }
  const digitsOf = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const digits = digitsOf(text);
  const survives =
    Number.isFinite(value) && digits.length <= 100 && digitsOf(value.toPrecision(digits.length || 1)) === digits;
  return survives || digitsOf(String(value)) === digits ? seen.fraction : seen.text;
}

function classifyTime(bytes: Buffer, start: number, end: number): number {
  if (bytes[start + 4] !== 0x2d || end - start > 40) return seen.text;
  const [, year, month, day, time] =
    /^(\d{4})-(\d\d)-(\d\d)([T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6}0*)?)?(Z|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)?)?$/.exec(
      bytes.toString('latin1', start, end),
    ) ?? [];
  const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  if (date.getUTCMonth() !== Number(month) - 1 || Number(year) < 100) return seen.text;
  return time ? seen.timestamp : seen.date;
}

/** For the rare column whose type differs between files. */
function classifyStored(type: DuckDBType): number {
  const family = familyOf(type);
  if (family === 'integer') {
    if (type.typeId === DuckDBTypeId.UBIGINT) return seen.hugeInteger;
    return type.typeId === DuckDBTypeId.BIGINT ? seen.bigInteger : seen.integer;
  }
  if (family === 'float' || (type.typeId === DuckDBTypeId.DECIMAL && type.width <= 15)) return seen.fraction;
  if (family === 'boolean' || family === 'date' || family === 'timestamp') return seen[family];
  return family === 'nested' || family === 'json' ? seen.list | seen.object : seen.text;
}
