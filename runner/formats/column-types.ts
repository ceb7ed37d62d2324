import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';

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
