import { identifier } from '../../duck/quote.ts';
import { normalName } from '../../formats/names.ts';
import { Bson, Elements, isOwnField } from './elements.ts';
import type { FieldHabit } from './habits.ts';
import { NameCache } from './name-cache.ts';
import { digitsOf, plainText } from './values.ts';

export const mostColumns = 2000;
/** A document with more names than this is used as a map. */
const mostMembers = 200;
const deepestStruct = 8;
const widestDecimal = 38;

/** Bits beside those of the BSON types. */
const [uuid, exotic, unsafeLong, couldBeInt] = [1 << 20, 1 << 21, 1 << 22, 1 << 23];
const bit = (type: number): number => 1 << type;
const whole = bit(Bson.int) | bit(Bson.long);
const simpleTypes = new Map([
  [0, 'varchar'],
  [bit(Bson.string), 'varchar'],
  [bit(Bson.objectId), 'varchar'],
  [bit(Bson.boolean), 'boolean'],
  [bit(Bson.date), 'timestamp'],
  [bit(Bson.binary), 'blob'],
  [uuid, 'uuid'],
  [bit(Bson.int), 'integer'],
]);

/** All that has been seen at one place in a collection's documents. Its size does not grow with their number. */
export class Survey {
  readonly members = new Map<string, Survey>();
  readonly #depth: number;
  readonly #names = new NameCache((name) => this.#member(name));
  #seen = 0;
  #values = 0;
  #documents = 0;
  #wholeDigits = 0;
  #scale = 0;
  #items: Survey | undefined;

  constructor(depth = 0) {
    this.#depth = depth;
  }

  addDocument(document: Buffer): void {
    this.#addFields(new Elements(document));
  }

  /** Whether there were more names than it keeps. */
  get overflowed(): boolean {
    return (this.#seen & exotic) !== 0;
  }

  /** The narrowest SQL type that holds every value. That is JSON where they have nothing in common. */
  get type(): string {
    const kinds = this.#kinds;
    const simple = simpleTypes.get(kinds);
    if (simple) return simple;
    if ((kinds & ~whole) === 0) return 'bigint';
    if ((kinds & ~whole) === bit(Bson.double) && !(this.#seen & unsafeLong)) return 'double';
    if ((kinds & ~whole) === bit(Bson.decimal)) {
      const digits = Math.max(this.#wholeDigits, kinds & whole ? 19 : 0) + this.#scale;
      return digits <= widestDecimal ? `decimal(${widestDecimal}, ${this.#scale})` : 'json';
    }
    if (kinds === bit(Bson.array)) return `${this.#items?.type ?? 'varchar'}[]`;
    if (kinds !== bit(Bson.document) || !this.#isStruct) return 'json';
    return `struct(${[...this.members].map(([name, member]) => `${identifier(name)} ${member.type}`).join(', ')})`;
  }

  /** Those of everything inside this place, which is at `path`. */
  habits(path?: string): FieldHabit[] {
    const found = [...this.members].flatMap(([name, member]): FieldHabit[] => {
      const inner = path === undefined ? name : `${path}.${name}`;
      return member.#values < this.#documents ? [[inner, 'sparse'], ...member.habits(inner)] : member.habits(inner);
    });
    if (path === undefined) return found;
    const kinds = this.#kinds;
    if (kinds === bit(Bson.objectId)) found.push([path, 'objectId']);
    if (kinds === bit(Bson.string)) found.push([path, 'string']);
    if (kinds & bit(Bson.int) && !(this.#seen & couldBeInt)) found.push([path, 'narrow']);
    return found.concat(this.#items?.habits(path) ?? []);
  }

  get #kinds(): number {
    return this.#seen & ~(bit(Bson.null) | unsafeLong | couldBeInt);
  }

  /** A struct needs names that SQL can tell apart, and has one way to say that a member has no value. */
  get #isStruct(): boolean {
    const names = new Set([...this.members.keys()].map(normalName));
    const isBoth = (member: Survey) => member.#values < this.#documents && member.#seen & bit(Bson.null);
    return (
      names.size > 0 && names.size === this.members.size && !names.has('') && ![...this.members.values()].some(isBoth)
    );
  }

  #member(name: string): Survey | undefined {
    if (this.#depth === 0 && isOwnField(name)) return undefined;
    if (!this.members.has(name)) {
      if (this.members.size < (this.#depth === 0 ? mostColumns : mostMembers)) {
        this.members.set(name, new Survey(this.#depth + 1));
      } else this.#seen |= exotic;
    }
    return this.members.get(name);
  }

  #addFields(field: Elements): void {
    this.#documents++;
    for (let position = 0; field.next(); position++) {
      const member = this.#names.get(field, position);
      if (member) member.#add(field);
    }
  }

  #add(value: Elements): void {
    this.#values++;
    if (!this.overflowed) {
      const kind = this.#examine(value);
      this.#seen |= kind;
    }
  }

  #examine(value: Elements): number {
    const { type } = value;
    switch (type) {
      case Bson.long:
      case Bson.double: {
        const { number } = value;
        if (type === Bson.long && Number.isNaN(number)) return bit(type) | unsafeLong;
        return Object.is(number | 0, number) ? bit(type) | couldBeInt : bit(type);
      }
      case Bson.date:
        return value.isUsualDate ? bit(type) : exotic;
      case Bson.binary:
        return value.isUuid ? uuid : value.isPlainBinary ? bit(type) : exotic;
      case Bson.decimal: {
        const digits = digitsOf(plainText(value));
        if (!digits) return exotic;
        this.#wholeDigits = Math.max(this.#wholeDigits, digits.whole);
        this.#scale = Math.max(this.#scale, digits.scale);
        return bit(type) | couldBeInt;
      }
      case Bson.document:
        if (this.#depth > deepestStruct) return exotic;
        this.#addFields(value.inside);
        return bit(type);
      case Bson.array:
        if (this.#depth > deepestStruct) return exotic;
        this.#items ??= new Survey(this.#depth + 1);
        for (const item = value.inside; item.next(); ) this.#items.#add(item);
        return bit(type);
      default:
        return type <= Bson.decimal ? bit(type) : exotic;
    }
  }
}
