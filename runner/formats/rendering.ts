import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { literal } from '../duck/quote.ts';
import { familyOf } from './column-types.ts';
import { jsonStringContent } from './conversion.ts';

/** SQL for a value as text, or null. `fromText` reads it back. */
export function asText(type: DuckDBType, value: string): string {
  switch (familyOf(type)) {
    case 'timestamp': {
      const text = `${value}${type.typeId === DuckDBTypeId.TIMESTAMP_TZ ? '::timestamp' : ''}::varchar`;
      // DuckDB drops a fraction's last zeros. Most parsers expect three, six or nine digits.
      const padding = `case when length(${text}) > 20 and contains(${text}, '.') then repeat('0', (3 - length(split_part(${text}, '.', 2)) % 3) % 3) else '' end`;
      return `case when isfinite(${value}) then replace(${text}, ' ', 'T') || ${padding} || 'Z' else ${text} end`;
    }
    case 'decimal':
      // DuckDB writes .5 where a decimal has no room for whole digits.
      return type.typeId === DuckDBTypeId.DECIMAL && type.width === type.scale
        ? `replace(replace(${value}::varchar, '0.', '.'), '.', '0.')`
        : `${value}::varchar`;
    case 'blob':
      return `to_base64(${value})`;
    case 'nested':
      return `case when ${value} is not null then ${asJson(type, value)} end`;
    default:
      return `${value}::varchar`;
  }
}

/** SQL for a value as JSON on one line. It is never null. */
export function asJson(type: DuckDBType, value: string, depth = 0): string {
  return `coalesce(${jsonOrNull(type, value, depth)}, 'null')`;
}

export function jsonObject(members: readonly { name: string; json: string }[]): string {
  const parts = members.map(
    ({ name, json }, index) => `${literal(`${index ? ',' : ''}${JSON.stringify(name)}:`)}, ${json}`,
  );
  return `concat('{', ${parts.join(', ')}, '}')`;
}

function jsonOrNull(type: DuckDBType, value: string, depth: number): string {
  const item = `__weir_item${depth}`;
  const joined = (list: string, json: string) =>
    `array_to_string(list_transform(${list}, lambda ${item}: ${json}), ',')`;
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
      return `'[' || ${joined(value, asJson(type.valueType, item, depth + 1))} || ']'`;
    case DuckDBTypeId.MAP: {
      const key = `to_json(${asText(type.keyType, `${item}.key`)})::varchar`;
      const entry = `${key} || ':' || ${asJson(type.valueType, `${item}.value`, depth + 1)}`;
      return `'{' || ${joined(`map_entries(${value})`, entry)} || '}'`;
    }
    case DuckDBTypeId.STRUCT: {
      const members = type.entryTypes.map((member, index) => ({
        name: type.entryNames[index] ?? '',
        json: asJson(member, `struct_extract_at(${value}, ${index + 1})`, depth),
      }));
      const json = members.every(({ name }) => name === '')
        ? `concat('[', ${members.map((member) => member.json).join(", ',', ")}, ']')`
        : jsonObject(members);
      return `case when ${value} is not null then ${json} end`;
    }
  }
  switch (familyOf(type)) {
    case 'integer':
    case 'decimal':
    case 'boolean':
      return asText(type, value);
    case 'float':
      return `case when isfinite(${value}) then ${value}::varchar end`;
    case 'timestamp':
      return `'"' || ${asText(type, value)} || '"'`;
    case 'json':
      return withoutNaN(`replace(replace(${value}::varchar, chr(10), ' '), chr(13), ' ')`);
    default:
      return `to_json(${asText(type, value)})::varchar`;
  }
}

/** DuckDB's JSON type admits NaN and Infinity. A control character, which JSON cannot hold, marks each match. */
function withoutNaN(json: string): string {
  const pattern = literal(`("${jsonStringContent}")|(?i)-?(?:nan|inf(?:inity)?)`);
  return `replace(replace(regexp_replace(${json}, ${pattern}, '\\1' || chr(1), 'g'), '"' || chr(1), '"'), chr(1), 'null')`;
}
