import { chance } from './chance.ts';
import { hour, type Input, start, timeWriter } from './input.ts';

const visitsForKey = 5;
/** Inverses modulo 2^32: one scatters a key's number into its name, and the other reads it back. */
const [scatter, gather] = [0x9e3779b1, 0x0e8b2f51];
const prefix = 'user-';

export interface Visits extends Input {
  readonly keys: number;
  readonly inHour: number;
  keyOf(index: number): number;
  readonly closingTime: number;
}

export const keyNumber = (name: string): number =>
  Math.imul(Number.parseInt(name.slice(prefix.length), 16), gather) >>> 0;

/** Each hour has `inHour` visits, by a fifth as many keys. Every key comes in every hour. */
export function visits(inHour: number, hours = 1): Visits {
  const keys = Math.ceil(inHour / visitsForKey);
  const keyOf = (index: number): number => {
    const place = index % inHour;
    return place % visitsForKey === 0 ? place / visitsForKey : Math.floor(chance(index, 1) * keys);
  };
  const digits = Array.from({ length: 2 ** 16 }, (_, value) => value.toString(16).padStart(4, '0'));
  const writeTime = timeWriter();
  const visit = (key: number, time: number): string => {
    const name = Math.imul(key, scatter);
    return `{"key":"${prefix}${digits[name >>> 16]}${digits[name & 0xffff]}","time":"${writeTime(time)}"}`;
  };
  const closingTime = start + (hours + 1) * hour;
  return {
    description: `${(inHour * hours).toLocaleString('en')} records with ${keys.toLocaleString('en')} keys`,
    count: inHour * hours,
    keys,
    inHour,
    keyOf,
    record: (index) => visit(keyOf(index), start + Math.floor((index * hour) / inHour)),
    closingTime,
    closing: visit(0, closingTime),
  };
}
