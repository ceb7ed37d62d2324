import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { literal } from '../../duck/quote.ts';
import { leavesOf } from '../../formats/column-types.ts';

const finerThanDates = [DuckDBTypeId.TIMESTAMP, DuckDBTypeId.TIMESTAMP_TZ, DuckDBTypeId.TIMESTAMP_NS];

/** Whether values that differ in SQL can be the same in BSON, whose dates hold milliseconds. */
export function isCutWhenStored(type: DuckDBType): boolean {
  return leavesOf(type).some(({ typeId }) => finerThanDates.includes(typeId));
}

/** SQL that is equal for two values if they are stored alike. With `exact`, it has that form but nothing is cut. */
export function asStored(type: DuckDBType, sql: string, exact = false): string {
  if (!isCutWhenStored(type)) return sql;
  const each = (list: string, item: DuckDBType) =>
    `list_transform(${list}, lambda item: ${asStored(item, 'item', exact)})`;
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
      return each(sql, type.valueType);
    case DuckDBTypeId.MAP:
      return `row(map_keys(${sql}), ${each(`map_values(${sql})`, type.valueType)})`;
    case DuckDBTypeId.STRUCT: {
      const members = type.entryTypes.map((member, index) => {
        const name = type.entryNames[index];
        return asStored(member, `struct_extract(${sql}, ${name ? literal(name) : index + 1})`, exact);
      });
      return `row(${sql} is null, ${members.join(', ')})`;
    }
    default: {
      const [unit, step] = type.typeId === DuckDBTypeId.TIMESTAMP_NS ? ['ns', 1_000_000] : ['us', 1000];
      const ticks = `epoch_${unit}(${sql})`;
      const cut = exact ? ticks : `${ticks} - (${ticks} % ${step} + ${step}) % ${step}`;
      return `(case when isfinite(${sql}) then (${cut})::varchar else ${sql}::varchar end)`;
    }
  }
}
