import { chance } from './chance.ts';
import { hour, type Input, start } from './input.ts';
import { piece, type RecordWriter } from './record-writer.ts';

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
  const digits = Array.from({ length: 2 ** 16 }, (_, value) => piece(value.toString(16).padStart(4, '0')));
  const [beforeKey, beforeTime, end] = [`{"key":"${prefix}`, '","time":"', 'Z"}'].map(piece);
  const write = (out: RecordWriter, key: number, time: number): void => {
    const name = Math.imul(key, scatter);
    out.add(beforeKey).add(digits[name >>> 16]);
    out.add(digits[name & 0xffff]);
    out.add(beforeTime).time(time).add(end);
  };
  const closingTime = start + (hours + 1) * hour;
  return {
    description: `${(inHour * hours).toLocaleString('en')} records with ${keys.toLocaleString('en')} keys`,
    count: inHour * hours,
    keys,
    inHour,
    keyOf,
    write: (index, out) => write(out, keyOf(index), start + Math.floor((index * hour) / inHour)),
    closingTime,
    writeClosing: (out) => write(out, 0, closingTime),
  };
}
