import { createHash } from 'node:crypto';
import * as duck from '@duckdb/node-api';
import { types } from 'cassandra-driver';
import { identifier } from '../../duck/quote.ts';
import { familyOf } from '../../formats/column-types.ts';

const leafTypes = {
  ascii: duck.VARCHAR,
  text: duck.VARCHAR,
  inet: duck.VARCHAR,
  tinyint: duck.TINYINT,
  smallint: duck.SMALLINT,
  int: duck.INTEGER,
  bigint: duck.BIGINT,
  counter: duck.BIGINT,
  varint: duck.BIGNUM,
  decimal: duck.DECIMAL(38, 9),
  float: duck.FLOAT,
  double: duck.DOUBLE,
  boolean: duck.BOOLEAN,
  blob: duck.BLOB,
  uuid: duck.UUID,
  timeuuid: duck.UUID,
  date: duck.DATE,
  time: duck.TIME_NS,
  timestamp: duck.TIMESTAMP,
  duration: duck.INTERVAL,
};

export type CqlLeaf = keyof typeof leafTypes;

export type CqlType =
  | { readonly kind: CqlLeaf }
  | { readonly kind: 'list' | 'set'; readonly item: CqlType }
  /** Of floats. */
  | { readonly kind: 'vector'; readonly length: number }
  | { readonly kind: 'map'; readonly key: CqlType; readonly value: CqlType }
  | { readonly kind: 'tuple' | 'udt'; readonly fields: readonly CqlColumn[] };

export interface CqlColumn {
  readonly name: string;
  readonly type: CqlType;
}

/** A type as the driver's metadata gives it. */
export interface DriverType {
  readonly code: number;
  readonly info?: unknown;
  readonly customTypeName?: string;
}

export function cqlTypeOf({ code, info, customTypeName }: DriverType): CqlType {
  const { list, set, map, tuple, udt, varchar, float } = types.dataTypes;
  if (code === list || code === set)
    return { kind: code === list ? 'list' : 'set', item: cqlTypeOf(info as DriverType) };
  if (code === map) {
    const [key, value] = info as [DriverType, DriverType];
    return { kind: 'map', key: cqlTypeOf(key), value: cqlTypeOf(value) };
  }
  if (code === tuple) {
    const fields = (info as DriverType[]).map((type, index) => ({ name: `v${index + 1}`, type: cqlTypeOf(type) }));
    return { kind: 'tuple', fields };
  }
  if (code === udt) {
    const { fields } = info as { fields: { name: string; type: DriverType }[] };
    return { kind: 'udt', fields: fields.map(({ name, type }) => ({ name, type: cqlTypeOf(type) })) };
  }
  if (customTypeName === 'vector') {
    const [item, length] = info as [DriverType, number];
    if (item.code === float) return { kind: 'vector', length };
  }
  if (code === varchar) return { kind: 'text' };
  // Any other type passes as its bytes.
  return { kind: (Object.keys(leafTypes) as CqlLeaf[]).find((leaf) => types.dataTypes[leaf] === code) ?? 'blob' };
}

/**
 * The SQL type that holds a CQL type's values. `choose` may put another for a single value's, and is told what stands
 * at that place in `like`. A tuple's fields have no names of their own, so they take those in `like`.
 */
export function sqlTypeOf(
  type: CqlType,
  like?: duck.DuckDBType,
  choose?: (leaf: CqlLeaf, like?: duck.DuckDBType) => duck.DuckDBType | undefined,
): duck.DuckDBType {
  const inner = like && 'valueType' in like ? like.valueType : undefined;
  switch (type.kind) {
    case 'list':
    case 'set':
      return duck.LIST(sqlTypeOf(type.item, inner, choose));
    case 'vector':
      return duck.ARRAY(duck.FLOAT, type.length);
    case 'map': {
      const key = like && 'keyType' in like ? like.keyType : undefined;
      return duck.MAP(sqlTypeOf(type.key, key, choose), sqlTypeOf(type.value, inner, choose));
    }
    case 'tuple':
    case 'udt': {
      const struct = like && 'entryNames' in like ? like : undefined;
      const names = type.fields.map(({ name }, at) => (type.kind === 'tuple' && struct?.entryNames[at]) || name);
      const fields = type.fields.map((field, at) => {
        const position = struct?.entryNames.findIndex((name) => name.toLowerCase() === names[at]?.toLowerCase());
        return sqlTypeOf(field.type, struct?.entryTypes[position ?? -1], choose);
      });
      return new duck.DuckDBStructType(names, fields);
    }
    default:
      return choose?.(type.kind, like) ?? leafTypes[type.kind];
  }
}

/** A field of `given` that `wanted` has no room for, however deep. */
export function strayField(given: duck.DuckDBType, wanted: duck.DuckDBType): string | undefined {
  if ('valueType' in given && 'valueType' in wanted) return strayField(given.valueType, wanted.valueType);
  if (!('entryNames' in given && 'entryNames' in wanted)) return undefined;
  const strays = given.entryNames.map((name, at) => {
    const match = wanted.entryTypes[wanted.entryNames.findIndex((other) => other.toLowerCase() === name.toLowerCase())];
    return match ? strayField(given.entryTypes[at] as duck.DuckDBType, match) : name;
  });
  return strays.find((name) => name !== undefined);
}

const createdLeaves: Partial<Record<keyof typeof duck.DuckDBTypeId, CqlLeaf>> = {
  TINYINT: 'tinyint',
  UTINYINT: 'smallint',
  SMALLINT: 'smallint',
  USMALLINT: 'int',
  INTEGER: 'int',
  UINTEGER: 'bigint',
  BIGINT: 'bigint',
  DOUBLE: 'double',
  UUID: 'uuid',
  TIME: 'time',
  TIME_NS: 'time',
  INTERVAL: 'duration',
};

/** The fields of user-defined types in CQL, by the types' names. Each comes after those that it uses. */
export type UserTypes = Map<string, string>;

/**
 * The CQL for a new column or field, `name`, that holds a SQL type. A collection in a key or in another must be
 * `frozen`. The types that it needs are added to `userTypes`.
 */
export function createdType(name: string, type: duck.DuckDBType, frozen: boolean, userTypes: UserTypes): string {
  const collection = (text: string): string => (frozen ? `frozen<${text}>` : text);
  const inner = (of: duck.DuckDBType, named = name): string => createdType(named, of, true, userTypes);
  if ('keyType' in type) return collection(`map<${inner(type.keyType)}, ${inner(type.valueType)}>`);
  if ('valueType' in type) return collection(`list<${inner(type.valueType)}>`);
  if ('entryTypes' in type) {
    const fields = type.entryTypes.map((field, at) => inner(field, type.entryNames[at]));
    // These are the names that a tuple is read with.
    if (type.entryNames.every((field, at) => field === `v${at + 1}`)) return `tuple<${fields.join(', ')}>`;
    const definition = type.entryNames.map((field, at) => `${identifier(field)} ${fields[at]}`).join(', ');
    // A type outlives its table, so one with other fields must get another name.
    const digest = createHash('sha256').update(definition).digest('hex').slice(0, 8);
    const typeName = `weir_${name.toLowerCase().replace(/\W/g, '_').slice(0, 30)}_${digest}`;
    userTypes.set(typeName, definition);
    return `frozen<${typeName}>`;
  }
  const family = familyOf(type);
  const leaf = createdLeaves[duck.DuckDBTypeId[type.typeId] as keyof typeof duck.DuckDBTypeId];
  if (leaf) return leaf;
  if (family === 'integer') return 'varint';
  return family === 'json' || family === 'other' ? 'text' : family;
}

/** For messages. */
export function describeType(type: CqlType): string {
  if ('item' in type) return `${type.kind}<${describeType(type.item)}>`;
  if ('length' in type) return `vector<float, ${type.length}>`;
  if ('key' in type) return `map<${describeType(type.key)}, ${describeType(type.value)}>`;
  if (!('fields' in type)) return type.kind;
  const fields = type.fields.map(
    (field) => `${type.kind === 'udt' ? `${field.name} ` : ''}${describeType(field.type)}`,
  );
  return `${type.kind}<${fields.join(', ')}>`;
}
