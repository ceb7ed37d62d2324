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
import { familyOf, isNumeric, typeSql } from './column-types.ts';
import { Fields, isSpace, Kind, skipSpace } from './fields.ts';
import { afterNumber, JsonScanner, openBrace } from './json-scanner.ts';
import { KeyCache } from './key-cache.ts';
import { normalName } from './names.ts';
import { numberForm } from './number-spellings.ts';
import type { InputColumn } from './shape.ts';
import { dates, type Notation, numbers } from './spelling.ts';
import { readDay, timeReader } from './time-shortcuts.ts';
import { WrittenNumbers } from './written-numbers.ts';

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
  /** These three are marks that a second look at the file replaces. The last goes with `fraction`. */
  localNumber: 2048,
  localDate: 4096,
  doubtfulPoint: 8192,
} as const;

const numeric = seen.integer | seen.bigInteger | seen.hugeInteger | seen.fraction | seen.notFinite;
const json = new DuckDBVarCharType('JSON');
const mostMembers = 1000;
const deepest = 8;

/** The narrowest type that holds every value of a column exactly. */
export class TypeGuess {
  /** The members of the objects among the values, by normal name. */
  readonly members = new Map<string, { readonly name: string; readonly guess: TypeGuess }>();
  readonly #written = new WrittenNumbers();
  readonly #readTime = timeReader();
  readonly #unread = new Float64Array(1);
  readonly #depth: number;
  readonly #stored: DuckDBType[] = [];
  /** Whether a header leaves the column without a name. */
  unnamed = false;
  /** Whether local spellings gave the type. */
  respelled = false;
  /** What the present file holds, and what earlier ones did. */
  #seen = 0;
  #seenBefore = 0;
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
    else {
      const isString = kind === Kind.string || kind === Kind.escaped;
      // Where every field is quoted, a missing number is "".
      if (!isString && skipSpace(bytes, start, end) === end) return;
      let found =
        this.#usualTime(fields.viewOf(bytes), start, end) || (isString ? classifyTime : classify)(bytes, start, end);
      if (this.#depth === 1 && kind !== Kind.scalar) {
        if (found & numeric & ~seen.notFinite) this.#written.add(bytes, start, end);
        if (found === seen.text) found = classifyLocal(fields.text(bytes, index).trim(), isString);
        else if (found & numeric && numberForm(bytes, start, end) === 'doubtful') found |= seen.doubtfulPoint;
      }
      this.#seen |= found;
    }
  }

  get isEmpty(): boolean {
    return (this.#seen | this.#seenBefore) === 0 && this.#stored.length === 0;
  }

  beginFile(): void {
    this.#seenBefore |= this.#seen;
    this.#seen = 0;
  }

  /** What all values in the present file are, if they are all numbers or all times. */
  notation(): Notation | undefined {
    const only = (bits: number) => this.#seen !== 0 && (this.#seen & ~bits) === 0;
    if (only(numeric | seen.localNumber | seen.doubtfulPoint)) return numbers;
    return only(seen.date | seen.timestamp | seen.localDate) ? dates : undefined;
  }

  isSpelledLocally(doubtsPoints: boolean): boolean {
    const marks = seen.localNumber | seen.localDate | (doubtsPoints ? seen.doubtfulPoint : 0);
    return (this.#seen & marks) !== 0 && this.notation() !== undefined;
  }

  /** Takes what the present file's values are in their plain spelling, as `kindOfText` gives it. */
  settleFile(kinds: number): void {
    this.#seen = kinds;
    this.respelled ||= (kinds & seen.text) === 0;
  }

  /** Takes the type of a Parquet column. */
  addStored(type: DuckDBType): void {
    if (!this.#stored.some((known) => typeSql(known) === typeSql(type))) this.#stored.push(type);
  }

  /** The column of that name, which can show that what looks like numbers is not. */
  column(name: string): InputColumn {
    const column = { name, type: this.type(), notNull: false };
    if (this.respelled) return { ...column, inferred: true };
    if (!isNumeric(column.type)) return column;
    if (this.#written.areCodes(name)) return { ...column, type: VARCHAR };
    const caveat = this.#written.caveat(name);
    return caveat ? { ...column, caveat } : column;
  }

  type(): DuckDBType {
    const [stored, ...others] = this.#stored;
    const inText = (this.#seen | this.#seenBefore) & ~seen.doubtfulPoint;
    if (stored && others.length === 0 && inText === 0) return stored;
    const all = this.#stored.reduce((bits, type) => bits | classifyStored(type), inText);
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

  /** What `classifyTime` gives for the commonest spellings, at a tenth of its cost, or else 0. */
  #usualTime(view: DataView, start: number, end: number): number {
    if (end - start < 10 || view.getUint8(start + 4) !== 0x2d) return 0;
    if (readDay(view, start, end, this.#unread, 0)) return seen.date;
    return this.#readTime(view, start, end, this.#unread, 0) ? seen.timestamp : 0;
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

export function kindOfText(text: string): number {
  const bytes = Buffer.from(text);
  return classify(bytes, 0, bytes.length);
}

/** A JSON string is never taken for a number. */
function classifyLocal(text: string, isString: boolean): number {
  if (text.length > 60 || !/[\d０-９]/.test(text)) return seen.text;
  if (dates.readings(text).some(Boolean)) return seen.localDate;
  const isNumber = !isString && /^[-(]?\d+[.,'’\s]\d|^[−－０-９]/.test(text) && numbers.readings(text).some(Boolean);
  return isNumber ? seen.localNumber : seen.text;
}

/** Only what JSON would call a number is one: 007 and +31 are codes. */
function classify(bytes: Buffer, from: number, to: number): number {
  const start = skipSpace(bytes, from, to);
  let end = to;
  while (end > start && isSpace(bytes[end - 1])) end--;
  if (start === end) return seen.text;
  // A tool that has no null for whole numbers writes 12 as 12.0.
  if (
    end - start > 2 &&
    bytes[end - 1] === 0x30 &&
    bytes[end - 2] === 0x2e &&
    numberForm(bytes, start, end - 2) === 'whole'
  ) {
    if (end - start <= 17 && afterNumber(bytes, start, end) === end) end -= 2;
  }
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
