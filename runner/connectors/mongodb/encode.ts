import {
  type DuckDBBlobValue,
  type DuckDBDateValue,
  type DuckDBListValue,
  type DuckDBMapValue,
  type DuckDBStructValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBUnionValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import { Binary, Decimal128, Double, ObjectId, UUID } from 'mongodb';
import type { Column } from '../../duck/database.ts';
import { familyOf } from '../../formats/column-types.ts';
import { longInteger, parseExtendedJson, smallestInteger } from './extended-json.ts';
import type { Habit } from './habits.ts';

/** Gives a value for the driver, and throws for one that BSON cannot hold. */
type Encoder = (value: DuckDBValue) => unknown;

/** How to write what SQL types leave open. A `requiredId` must be an ObjectId. */
export interface Style {
  has(path: string, habit: Habit | 'requiredId'): boolean;
  /** Told of text that spells an ObjectId, and is written as text for want of a reason not to. */
  onLookalike?(path: string): void;
}

export function isObjectIdText(text: string): boolean {
  return text.length === 24 && /^[\da-f]+$/.test(text);
}

/** A Map keeps the order of fields, and has no names of its own to clash with. */
export function documentEncoder(
  columns: readonly Column[],
  prefix: string,
  style: Style,
): (values: readonly DuckDBValue[]) => Map<string, unknown> {
  const fields = columns.map(({ name, type }) => ({
    name,
    encode: encoderFor(type, prefix + name, style),
    sparse: style.has(prefix + name, 'sparse'),
  }));
  return (values) => {
    const document = new Map<string, unknown>();
    for (const [index, { name, encode, sparse }] of fields.entries()) {
      const value = values[index] ?? null;
      if (value !== null || !sparse) document.set(name, encode(value));
    }
    return document;
  };
}

export function encoderFor(type: DuckDBType, path: string, style: Style): Encoder {
  const encode = presentEncoder(type, path, style);
  return (value) => (value === null ? null : encode(value));
}

function presentEncoder(type: DuckDBType, path: string, style: Style): Encoder {
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY: {
      const encode = encoderFor(type.valueType, path, style);
      return (value) => (value as DuckDBListValue).items.map(encode);
    }
    case DuckDBTypeId.STRUCT: {
      const members = type.entryTypes.map((member, index) => ({ name: type.entryNames[index] ?? '', type: member }));
      const encode = documentEncoder(members, `${path}.`, style);
      return (value) => encode(members.map(({ name }) => (value as DuckDBStructValue).entries[name] ?? null));
    }
    case DuckDBTypeId.MAP: {
      const encode = encoderFor(type.valueType, path, style);
      return (map) => new Map((map as DuckDBMapValue).entries.map(({ key, value }) => [String(key), encode(value)]));
    }
    case DuckDBTypeId.UNION: {
      const encoders = type.memberTypes.map((member) => encoderFor(member, path, style));
      return (union) => {
        const { tag, value } = union as DuckDBUnionValue;
        return encoders[type.memberTags.indexOf(tag)]?.(value);
      };
    }
    case DuckDBTypeId.UUID:
      return (value) => new UUID(String(value));
    case DuckDBTypeId.TIMESTAMP_S:
      return (value) => dateOf((value as { seconds: bigint }).seconds * 1000n, 1n, path);
    case DuckDBTypeId.TIMESTAMP_MS:
      return (value) => dateOf((value as { millis: bigint }).millis, 1n, path);
    case DuckDBTypeId.TIMESTAMP_NS:
      return (value) => dateOf((value as { nanos: bigint }).nanos, 1_000_000n, path);
    default:
      return scalarEncoder(type, path, style);
  }
}

function scalarEncoder(type: DuckDBType, path: string, style: Style): Encoder {
  const narrow = style.has(path, 'narrow');
  switch (familyOf(type)) {
    case 'text':
      return textEncoder(path, style);
    case 'json':
      return (value) => parseExtendedJson(value as string);
    case 'boolean':
      return (value) => value;
    case 'integer':
      if (type.typeId === DuckDBTypeId.UINTEGER) return (value) => longInteger(BigInt(value as number));
      return (value) => (typeof value !== 'bigint' ? value : narrow ? smallestInteger(value) : longInteger(value));
    case 'float':
      // The driver writes a plain number as an int if it is one.
      return (value) => (narrow ? value : new Double(value as number));
    case 'decimal':
      return (value) => Decimal128.fromString(String(value));
    case 'timestamp':
      return (value) => dateOf((value as { micros: bigint }).micros, 1000n, path);
    case 'date':
      return (value) => dateOf(BigInt((value as DuckDBDateValue).days) * 86_400_000n, 1n, path);
    case 'blob':
      return (value) => new Binary((value as DuckDBBlobValue).bytes);
    default:
      return String;
  }
}

function textEncoder(path: string, style: Style): Encoder {
  if (style.has(path, 'requiredId')) {
    return (value) => {
      if (isObjectIdText((value as string).toLowerCase())) return new ObjectId(value as string);
      throw new RangeError(`${path} is in objectIds, but is not 24 hexadecimal digits`);
    };
  }
  const wasString = style.has(path, 'string');
  if (style.has(path, 'objectId') || (path === '_id' && !wasString)) {
    return (value) => (isObjectIdText(value as string) ? new ObjectId(value as string) : value);
  }
  return (value) => {
    if (!wasString && isObjectIdText(value as string)) style.onLookalike?.(path);
    return value;
  };
}

function dateOf(ticks: bigint, perMillisecond: bigint, path: string): Date {
  const date = new Date(Number(ticks / perMillisecond - (ticks % perMillisecond < 0n ? 1n : 0n)));
  if (Number.isNaN(date.getTime())) throw new RangeError(`${path} is beyond the range of a date`);
  return date;
}
