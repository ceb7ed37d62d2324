import { isIP } from 'node:net';
import * as duck from '@duckdb/node-api';
import { types } from 'cassandra-driver';
import { familyOf } from '../../formats/column-types.ts';
import { type CqlLeaf, type CqlType, sqlTypeOf } from './cql-types.ts';

/** A value that its CQL type cannot hold. The message completes "which …". */
export class Misfit extends Error {}

/** The SQL type whose values `encodeValue` takes for a CQL type, when they come from a column of the type `given`. */
export function wireTypeOf(type: CqlType, given: duck.DuckDBType): duck.DuckDBType {
  return sqlTypeOf(type, given, (leaf, like) =>
    leaf === 'decimal' || (leaf === 'duration' && like && familyOf(like) === 'text') ? duck.VARCHAR : undefined,
  );
}

/** A value of the wire type as the native protocol's bytes. The driver sends those as they are. */
export function encodeValue(type: CqlType, value: duck.DuckDBValue): Buffer {
  switch (type.kind) {
    case 'list':
    case 'set': {
      const { items } = value as duck.DuckDBListValue;
      return Buffer.concat([int(items.length), ...items.flatMap((item) => sized(element(type.item, item)))]);
    }
    case 'vector':
      return Buffer.concat((value as duck.DuckDBArrayValue).items.map((item) => element({ kind: 'float' }, item)));
    case 'map': {
      const { entries } = value as duck.DuckDBMapValue;
      const parts = entries.flatMap((entry) => [element(type.key, entry.key), element(type.value, entry.value)]);
      return Buffer.concat([int(entries.length), ...parts.flatMap(sized)]);
    }
    case 'tuple':
    case 'udt': {
      const { entries } = value as duck.DuckDBStructValue;
      const byPosition = Object.values(entries);
      const parts = type.fields.flatMap((field, at) => {
        const item = (type.kind === 'udt' ? entries[field.name] : byPosition[at]) ?? null;
        return item === null ? int(-1) : sized(encodeValue(field.type, item));
      });
      return Buffer.concat(parts);
    }
    default:
      return leafEncoders[type.kind](value as never);
  }
}

function element(type: CqlType, item: duck.DuckDBValue): Buffer {
  if (item === null) throw new Misfit('has a null in a collection, where Cassandra allows none');
  return encodeValue(type, item);
}

const leafEncoders: Record<CqlLeaf, (value: never) => Buffer> = {
  text: (text: string) => Buffer.from(text),
  ascii(text: string) {
    if (Buffer.byteLength(text) !== text.length) throw new Misfit('is not ASCII');
    return Buffer.from(text);
  },
  inet(text: string) {
    if (!isIP(text) || text.includes('%')) throw new Misfit('is not an IP address');
    return parsed(() => types.InetAddress.fromString(text).getBuffer(), 'an IP address');
  },
  tinyint: (value: number) => int(value, 1),
  smallint: (value: number) => int(value, 2),
  int: (value: number) => int(value),
  bigint: long,
  counter: long,
  varint,
  decimal,
  float: (value: number) => filled(4, (bytes) => bytes.writeFloatBE(value)),
  double: (value: number) => filled(8, (bytes) => bytes.writeDoubleBE(value)),
  boolean: (value: boolean) => int(Number(value), 1),
  blob: ({ bytes }: duck.DuckDBBlobValue) => Buffer.from(bytes),
  uuid,
  timeuuid(value: duck.DuckDBUUIDValue) {
    const bytes = uuid(value);
    if (bytes.readUInt8(6) >> 4 !== 1) throw new Misfit('is not a UUID of version 1');
    return bytes;
  },
  date: ({ days }: duck.DuckDBDateValue) => filled(4, (bytes) => bytes.writeUInt32BE(days + 2 ** 31)),
  time({ nanos }: duck.DuckDBTimeNSValue) {
    if (nanos >= 86_400_000_000_000n) throw new Misfit('is not a time before midnight');
    return long(nanos);
  },
  timestamp: ({ micros }: duck.DuckDBTimestampValue) => long(micros / 1000n - (micros % 1000n < 0n ? 1n : 0n)),
  duration,
};

function filled(size: number, fill: (bytes: Buffer) => void): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  fill(bytes);
  return bytes;
}

function int(value: number, size = 4): Buffer {
  return filled(size, (bytes) => bytes.writeIntBE(value, 0, size));
}

function long(value: bigint): Buffer {
  return filled(8, (bytes) => bytes.writeBigInt64BE(value));
}

function sized(bytes: Buffer): Buffer[] {
  return [int(bytes.length), bytes];
}

function uuid(value: duck.DuckDBUUIDValue): Buffer {
  return Buffer.from(value.toString().replaceAll('-', ''), 'hex');
}

/** Two's complement, in the fewest bytes: keys are compared as bytes. */
function varint(value: bigint): Buffer {
  const size = ((value < 0n ? ~value : value).toString(2).length >> 3) + 1;
  const digits = BigInt.asUintN(size * 8, value).toString(16);
  return Buffer.from(digits.padStart(size * 2, '0'), 'hex');
}

function decimal(text: string): Buffer {
  const [, sign = '', whole = '', written = '', exponent = '0'] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,6}))?$/i.exec(text.trim()) ?? [];
  if (!whole && !written) throw new Misfit('is not a decimal number');
  // Decimals are read with nine places or more. Those zeros are padding, where the one in 1.50 is not.
  const fraction = written.length >= 9 ? written.replace(/0+$/, '') : written;
  return Buffer.concat([int(fraction.length - Number(exponent)), varint(BigInt(`${sign}0${whole}${fraction}`))]);
}

function duration(value: duck.DuckDBIntervalValue | string): Buffer {
  if (typeof value === 'string') {
    const [, months, days, micros] = /^(-?\d+) months (-?\d+) days (-?\d+) microseconds$/.exec(value) ?? [];
    if (micros) return duration(duck.intervalValue(Number(months), Number(days), BigInt(micros)));
    // The driver would skip the words that it does not know.
    if (!/^-?(P[\dYMWDTHS:-]+|(\d+(y|mo|w|d|h|m|s|ms|us|µs|ns))+)$/i.test(value)) {
      throw new Misfit('is not a duration such as 1h30m');
    }
    return parsed(() => types.Duration.fromString(value).toBuffer(), 'a duration such as 1h30m');
  }
  const parts = [BigInt(value.months), BigInt(value.days), value.micros * 1000n] as const;
  if (BigInt.asIntN(64, parts[2]) !== parts[2]) throw new Misfit('has more hours than a duration can hold');
  if (parts.some((part) => part < 0n) && parts.some((part) => part > 0n)) {
    throw new Misfit('has months, days and hours of different signs');
  }
  return new types.Duration(value.months, value.days, types.Long.fromString(String(parts[2]))).toBuffer();
}

function parsed(parse: () => Buffer, expected: string): Buffer {
  try {
    return parse();
  } catch {
    throw new Misfit(`is not ${expected}`);
  }
}
