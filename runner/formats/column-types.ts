import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { identifier } from '../duck/quote.ts';

/** The groups of types that are read and written alike. */
export type Family =
  'text' | 'json' | 'integer' | 'decimal' | 'float' | 'boolean' | 'timestamp' | 'date' | 'blob' | 'nested' | 'other';

export function familyOf(type: DuckDBType): Family {
  switch (type.typeId) {
    case DuckDBTypeId.VARCHAR:
      return type.alias === 'JSON' ? 'json' : 'text';
    case DuckDBTypeId.TINYINT:
    case DuckDBTypeId.SMALLINT:
    case DuckDBTypeId.INTEGER:
    case DuckDBTypeId.BIGINT:
    case DuckDBTypeId.HUGEINT:
    case DuckDBTypeId.UTINYINT:
    case DuckDBTypeId.USMALLINT:
    case DuckDBTypeId.UINTEGER:
    case DuckDBTypeId.UBIGINT:
    case DuckDBTypeId.UHUGEINT:
    case DuckDBTypeId.BIGNUM:
      return 'integer';
    case DuckDBTypeId.DECIMAL:
      return 'decimal';
    case DuckDBTypeId.FLOAT:
    case DuckDBTypeId.DOUBLE:
      return 'float';
    case DuckDBTypeId.BOOLEAN:
      return 'boolean';
    case DuckDBTypeId.TIMESTAMP:
    case DuckDBTypeId.TIMESTAMP_S:
    case DuckDBTypeId.TIMESTAMP_MS:
    case DuckDBTypeId.TIMESTAMP_NS:
    case DuckDBTypeId.TIMESTAMP_TZ:
      return 'timestamp';
    case DuckDBTypeId.DATE:
      return 'date';
    case DuckDBTypeId.BLOB:
      return 'blob';
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
    case DuckDBTypeId.STRUCT:
    case DuckDBTypeId.MAP:
      return 'nested';
    default:
      return 'other';
  }
}

export function isNumeric(type: DuckDBType): boolean {
  return ['integer', 'decimal', 'float'].includes(familyOf(type));
}

/** The types of all the single values that a type holds, however deep. */
export function leavesOf(type: DuckDBType): DuckDBType[] {
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
      return leavesOf(type.valueType);
    case DuckDBTypeId.STRUCT:
      return type.entryTypes.flatMap(leavesOf);
    case DuckDBTypeId.MAP:
      return [...leavesOf(type.keyType), ...leavesOf(type.valueType)];
    default:
      return [type];
  }
}

/** A type as SQL. The driver's own text for it calls JSON VARCHAR. `ofLeaf` may put another type for a single value's. */
export function typeSql(type: DuckDBType, ofLeaf?: (leaf: DuckDBType) => string | undefined): string {
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
      return `${typeSql(type.valueType, ofLeaf)}[]`;
    case DuckDBTypeId.ARRAY:
      return `${typeSql(type.valueType, ofLeaf)}[${type.length}]`;
    case DuckDBTypeId.MAP:
      return `MAP(${typeSql(type.keyType, ofLeaf)}, ${typeSql(type.valueType, ofLeaf)})`;
    case DuckDBTypeId.STRUCT: {
      const members = type.entryTypes.map(
        (member, index) => `${identifier(type.entryNames[index] || `v${index + 1}`)} ${typeSql(member, ofLeaf)}`,
      );
      return `STRUCT(${members.join(', ')})`;
    }
    default:
      return ofLeaf?.(type) ?? (familyOf(type) === 'json' ? 'JSON' : String(type));
  }
}
