import { type DuckDBStructType, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { identifier, literal } from '../duck/quote.ts';
import { familyOf, leavesOf, typeSql } from './column-types.ts';
import { normalName } from './names.ts';
import { unwrappedSql } from './wrapped-values.ts';

// DuckDB's own casts round 7.5, read 0x10 and drop offsets, so each type states here what it accepts.
const number = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`;
const isoTime = String.raw`(\d{4})-?(\d\d)-?(\d\d)(?:[Tt ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? ?(?:[Zz]|UTC|GMT|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?`;
const digitsOfADay = String.raw`(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{6})?`;
export const jsonStringContent = String.raw`(?:[^"\\]|\\.)*`;

export function canConvertTo(type: DuckDBType): boolean {
  return leavesOf(type).every(({ typeId }) => typeId !== DuckDBTypeId.UNION && typeId !== DuckDBTypeId.VARIANT);
}

/** SQL for the value of `type` that `text` spells, or null when it spells none. It never fails. */
export function fromText(type: DuckDBType, text: string, depth = 0): string {
  const cast = (value: string) => `try_cast(${value} as ${type})`;
  switch (familyOf(type)) {
    case 'text':
      return text;
    case 'json':
      return `try_cast(${text} as json)`;
    case 'integer':
      return `case when ${cast(text)}::varchar = ${text} then ${cast(text)}
        when ${matches(text, String.raw`[+-]?\d+(\.0*)?`)} then ${cast(`split_part(${text}, '.', 1)`)}
        when ${matches(text, String.raw`[+-]?\d+(\.\d{0,15})?[eE][+-]?\d\d?`)} and ${isSafeInteger(`try_cast(${text} as double)`)}
          then ${cast(`try_cast(${text} as double)`)} end`;
    case 'decimal': {
      const scale = type.typeId === DuckDBTypeId.DECIMAL ? type.scale : 0;
      return `case when ${cast(text)}::varchar = ${text} or ${matches(text, String.raw`[+-]?(\d+\.?|\d*\.\d{0,${scale}}0*)`)}
          or (${matches(text, String.raw`[+-]?\d+(\.\d*)?[eE][+-]?\d\d?`)} and ${cast(text)}::double = try_cast(${text} as double))
        then ${cast(text)} end`;
    }
    case 'float':
      // With "or", DuckDB would test every value for the words too.
      return `case when isfinite(${cast(text)}) and not contains(${text}, '_') and not starts_with(${text}, '+-') then ${cast(text)}
        when lower(ltrim(${text}, '+-')) in ('nan', 'inf', 'infinity') then ${cast(text)} end`;
    case 'boolean':
      return `case when lower(${text}) in ('true', 't', 'yes', 'y', '1', '1.0') then true
        when lower(${text}) in ('false', 'f', 'no', 'n', '0', '0.0') then false end`;
    case 'timestamp':
      return timestampFromText(type, text, depth);
    case 'date':
      return `case when ${matches(text, String.raw`\d{4}-\d\d-\d\d([T ]00:00(:00(\.0+)?)?(Z|\+00(:?00)?)?)?`)} then ${cast(`${text}[:10]`)}
        when ${matches(text, String.raw`\d{8}`)} then try_strptime(${text}, '%Y%m%d')::date end`;
    case 'blob':
      return `try(from_base64(${text}))`;
    case 'nested':
      return bind(`try_cast(${keepDigits(type, text)} as json)`, depth, (json) => fromJson(type, json, depth + 1));
    case 'other':
      // A cast to TIME would drop an offset or a date.
      return type.typeId === DuckDBTypeId.TIME
        ? `case when ${matches(text, String.raw`\d\d?:\d\d(:\d\d(\.\d+)?)?Z?`)} then ${cast(`rtrim(${text}, 'Z')`)} end`
        : cast(text);
  }
}

/** Completes "which is not …". */
export function expectation(type: DuckDBType): string {
  const name = String(type).toLowerCase();
  switch (familyOf(type)) {
    case 'integer':
      return `a whole number that fits ${name}`;
    case 'decimal':
    case 'float':
      return `a number that fits ${name}`;
    case 'boolean':
      return 'a boolean (true or false)';
    case 'timestamp':
      return 'a timestamp (ISO 8601, or epoch seconds or milliseconds)';
    case 'date':
      return 'a date (YYYY-MM-DD)';
    case 'blob':
      return 'a blob (base64)';
    case 'json':
      return 'JSON';
    case 'nested':
      return `JSON that fits ${typeSql(type)}`;
    default:
      return `a value of type ${type}`;
  }
}

function timestampFromText(type: DuckDBType, text: string, depth: number): string {
  const exact = type.typeId === DuckDBTypeId.TIMESTAMP_NS ? 'timestamp_ns' : 'timestamp';
  const parts = `regexp_extract(${text}, ${literal(`^${isoTime}$`)}, ['y', 'mo', 'd', 'h', 'mi', 's', 'f', 'sign', 'oh', 'om'])`;
  const fromParts = (p: string) => {
    const two = (name: string) => `lpad(${p}.${name}, 2, '0')`;
    const local = `concat(${p}.y, '-', ${p}.mo, '-', ${p}.d, ' ', ${two('h')}, ':', ${two('mi')}, ':', ${two('s')}, '.', ${p}.f, '0')`;
    const minutes = `(${two('oh')}::bigint * 60 + ${two('om')}::bigint) * (case when ${p}.sign = '-' then -1 else 1 end)`;
    return `try_cast(${local} as timestamp) - to_minutes(${minutes})`;
  };
  // Seconds below 1e11 reach the year 5138, and milliseconds from there start in 1973. 20260131 is a day, not 1970.
  const value = `case
    when (suffix(${text}, 'Z') and strlen(${text}) >= 20 and strpos(${text}, '-') = 5) or ${text} like '____-__-__ __:__:__'
      then try_cast(${text} as ${exact})
    when ${matches(text, number)} then case
      when ${matches(text, digitsOfADay)} then try_strptime(rpad(${text}, 14, '0'), '%Y%m%d%H%M%S')
      when abs(try_cast(${text} as double)) < 1e11 then make_timestamp(try_cast(try_cast(${text} as double) * 1e6 as bigint))
      when abs(try_cast(${text} as double)) < 1e14 then make_timestamp(try_cast(try_cast(${text} as double) * 1e3 as bigint)) end
    else ${bind(parts, depth, fromParts)} end`;
  return type.typeId === DuckDBTypeId.TIMESTAMP ? value : `try(cast(${value} as ${type}))`;
}

/** Null when any value inside cannot be read, so that none is lost silently. */
function fromJson(type: DuckDBType, json: string, depth: number): string {
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY: {
      const items = `case when json_type(${json}) = 'ARRAY' then try_cast(${json} as json[]) end`;
      const list = convertEach(items, depth, (item) => fromJson(type.valueType, item, depth + 3));
      return type.typeId === DuckDBTypeId.ARRAY ? `try_cast(${list} as ${typeSql(type)})` : list;
    }
    case DuckDBTypeId.MAP:
      return bind(asMap(json), depth, (map) => {
        const keys = convertEach(`map_keys(${map})`, depth + 1, (key) => fromText(type.keyType, key, depth + 4));
        const values = convertEach(`map_values(${map})`, depth + 1, (item) =>
          fromJson(type.valueType, item, depth + 4),
        );
        return `try(map(${keys}, ${values}))`;
      });
    case DuckDBTypeId.STRUCT:
      return structFromJson(type, json, depth);
    default:
      if (familyOf(type) === 'json') return json;
      return bind(scalarText(json), depth, (text) => fromText(type, text, depth + 1));
  }
}

function scalarText(json: string): string {
  return `case when json_type(${json}) not in ('ARRAY', 'OBJECT') then ${json} ->> '$' else ${unwrappedSql(json)} end`;
}

function structFromJson(type: DuckDBStructType, json: string, depth: number): string {
  const names = type.entryNames;
  const entry = `__weir_entry${depth}`;
  return bind(`map_entries(${asMap(json)})`, depth, (entries) => {
    const members = names.map(
      (name) =>
        `list_filter(${entries}, lambda ${entry}: lower(trim(${entry}.key)) = ${literal(normalName(name))})[-1].value`,
    );
    return bind(`[${members.join(', ')}]`, depth + 1, (found) => {
      const values = type.entryTypes.map(
        (member, index) =>
          `${identifier(names[index] ?? '')} := ${fromJson(member, `${found}[${index + 1}]`, depth + 3)}`,
      );
      return bind(`struct_pack(${values.join(', ')})`, depth + 2, (struct) => {
        const whole = names.map(
          (name, index) => `(${found}[${index + 1}] is null or ${struct}[${literal(name)}] is not null)`,
        );
        return `case when ${entries} is not null and ${whole.join(' and ')} then ${struct} end`;
      });
    });
  });
}

function convertEach(list: string, depth: number, convert: (item: string) => string): string {
  const item = `__weir_value${depth + 2}`;
  return bind(list, depth, (items) =>
    bind(
      `list_transform(${items}, lambda ${item}: ${convert(item)})`,
      depth + 1,
      (values) => `case when list_count(${values}) = list_count(${items}) then ${values} end`,
    ),
  );
}

function asMap(json: string): string {
  return `case when json_type(${json}) = 'OBJECT' then try(cast(${json} as map(varchar, json))) end`;
}

/** DuckDB's JSON parser would pass numbers through a double, so they are made strings first. */
function keepDigits(type: DuckDBType, text: string): string {
  if (leavesOf(type).some((leaf) => familyOf(leaf) === 'json')) return text;
  return `regexp_replace(${text}, ${literal(String.raw`"(${jsonStringContent})"|(-?\d[\d.eE+-]*)`)}, '"\\1\\2"', 'g')`;
}

/** Names a value inside an expression, so that it is written and computed once. */
function bind(value: string, depth: number, body: (name: string) => string): string {
  const name = `__weir_value${depth}`;
  return `list_transform([${value}], lambda ${name}: ${body(name)})[1]`;
}

function isSafeInteger(double: string): string {
  return `${double} = trunc(${double}) and abs(${double}) < 9007199254740992`;
}

function matches(text: string, pattern: string): string {
  return `regexp_full_match(${text}, ${literal(pattern)})`;
}
