import { types } from 'cassandra-driver';
import type { CqlType } from './cql-types.ts';

const longestPadding = 100;

/** A value from the driver as the text that `fromText` reads without loss. Nested values are JSON. */
export function renderValue(type: CqlType, value: unknown): string | null {
  const plain = plainValue(type, value);
  return plain === null || typeof plain === 'string' ? plain : JSON.stringify(plain);
}

/** Arrays and objects, with text for every single value. */
function plainValue(type: CqlType, value: unknown): string | object | null {
  if (value === null || value === undefined) return null;
  switch (type.kind) {
    case 'list':
    case 'set':
      return (value as unknown[]).map((item) => plainValue(type.item, item));
    case 'vector':
      return Array.from(value as Iterable<number>, shortestFloat);
    case 'map':
      return Object.fromEntries(
        Array.from(value as Map<unknown, unknown>, ([key, item]) => [
          renderValue(type.key, key) ?? '',
          plainValue(type.value, item),
        ]),
      );
    case 'tuple':
    case 'udt':
      return Object.fromEntries(
        type.fields.map(({ name, type: field }, at) => [
          name,
          plainValue(
            field,
            type.kind === 'udt' ? (value as Record<string, unknown>)[name] : (value as types.Tuple).get(at),
          ),
        ]),
      );
    case 'float':
      return shortestFloat(value as number);
    case 'double':
      return Object.is(value, -0) ? '-0.0' : String(value);
    case 'blob':
      return Buffer.isBuffer(value)
        ? value.toString('base64')
        : JSON.stringify([...(value as Iterable<unknown>)].map(String));
    case 'timestamp':
      return (value as Date).toJSON() ?? 'a time beyond the year 275760';
    case 'decimal':
      return decimalText(value as types.BigDecimal);
    case 'duration':
      return durationText(value as Duration);
    default:
      return String(value);
  }
}

/** 0.1, where the driver gives 0.10000000149011612. */
function shortestFloat(value: number): string {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return Object.is(value, -0) ? '-0.0' : String(short);
  }
  return String(value);
}

/** The driver's own text ignores a negative scale, and so gives 1 for 1e3. */
function decimalText(decimal: types.BigDecimal): string {
  const bytes = types.BigDecimal.toBuffer(decimal);
  const scale = bytes.readInt32BE(0);
  if (scale >= 0 && scale <= longestPadding) return decimal.toString();
  const digits = BigInt.asIntN((bytes.length - 4) * 8, BigInt(`0x${bytes.toString('hex', 4)}`));
  return Math.abs(scale) > longestPadding ? `${digits}e${-scale}` : String(digits * 10n ** BigInt(-scale));
}

type Duration = types.Duration & { months: number; days: number; nanoseconds: types.Long };

/** An interval has no nanoseconds. A duration with some is spelt as in CQL, which only a text column accepts. */
function durationText(duration: Duration): string {
  const nanos = BigInt(duration.nanoseconds.toString());
  if (nanos % 1000n !== 0n) return duration.toString();
  return `${duration.months} months ${duration.days} days ${nanos / 1000n} microseconds`;
}
