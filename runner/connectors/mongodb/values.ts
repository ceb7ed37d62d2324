import { type DuckDBStructType, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { Decimal128 } from 'mongodb';
import { familyOf } from '../../formats/column-types.ts';
import { normalName } from '../../formats/names.ts';
import { Bson, type Elements } from './elements.ts';
import { containerJson, extendedJson } from './extended-json.ts';
import { NameCache } from './name-cache.ts';

/** A value as a file would spell it, so that the same rules convert it to a column's type. */
export function plainText(value: Elements): string {
  switch (value.type) {
    case Bson.string:
      return value.text;
    case Bson.objectId:
      return value.hex;
    case Bson.long:
      return String(value.long);
    case Bson.double:
      return Object.is(value.number, -0) ? '-0.0' : String(value.number);
    case Bson.decimal:
      return decimalText(value);
    case Bson.binary:
      return value.isUuid
        ? value.binary.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
        : value.binary.toString('base64');
    case Bson.document:
    case Bson.array:
      return containerJson(value, plainJson);
    default:
      return value.isUsualDate ? new Date(value.number).toISOString() : extendedJson(value);
  }
}

function plainJson(value: Elements): string {
  const bare: number[] = [Bson.document, Bson.array, Bson.int, Bson.boolean, Bson.null];
  return bare.includes(value.type) ? plainText(value) : JSON.stringify(plainText(value));
}

/** Without an exponent, where 38 digits could hold it. */
function decimalText(value: Elements): string {
  const text = new Decimal128(value.bytes.subarray(value.start, value.end)).toString();
  const [, sign, whole, fraction = '', exponent] = /^(-?)(\d)(?:\.(\d+))?E([+-]\d\d?)$/.exec(text) ?? [];
  if (exponent === undefined) return text;
  const scale = fraction.length - Number(exponent);
  const digits = `${whole}${fraction}`.padStart(scale + 1, '0');
  return scale > 0
    ? `${sign}${digits.slice(0, -scale)}.${digits.slice(-scale)}`
    : `${sign}${digits}${'0'.repeat(-scale)}`;
}

/** How many digits a number has before and after its point. Nothing for NaN and the like. */
export function digitsOf(text: string): { whole: number; scale: number } | undefined {
  const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d+))?$/.exec(text) ?? [];
  return whole === undefined ? undefined : { whole: whole.length, scale: fraction.length };
}

/** Gives JSON that DuckDB's own cast turns into a type without loss, or nothing for a value that needs a closer look. */
export type Fitter = (value: Elements) => string | undefined;

/** With `closed`, a document does not fit if it has a field that its struct lacks. */
export function fitterFor(type: DuckDBType, closed: boolean): Fitter {
  const fitPresent = presentFitter(type, closed);
  return (value) => (value.type === Bson.null ? 'null' : fitPresent(value));
}

function presentFitter(type: DuckDBType, closed: boolean): Fitter {
  const quoted = (fits: (value: Elements) => boolean): Fitter => {
    return (value) => (fits(value) ? JSON.stringify(plainText(value)) : undefined);
  };
  const isWhole = ({ type }: Elements) => type === Bson.int || type === Bson.long;
  switch (type.typeId) {
    case DuckDBTypeId.VARCHAR:
      if (familyOf(type) === 'json') return extendedJson;
      return quoted((value) => value.type === Bson.objectId || (value.type === Bson.string && value.isValidText));
    case DuckDBTypeId.INTEGER:
      return (value) => (isWhole(value) && (value.number | 0) === value.number ? String(value.number) : undefined);
    case DuckDBTypeId.BIGINT:
      return quoted(isWhole);
    case DuckDBTypeId.DOUBLE:
      return quoted((value) => value.type === Bson.double || (isWhole(value) && !Number.isNaN(value.number)));
    case DuckDBTypeId.BOOLEAN:
      return (value) => (value.type === Bson.boolean ? extendedJson(value) : undefined);
    case DuckDBTypeId.TIMESTAMP:
      return quoted((value) => value.isUsualDate);
    case DuckDBTypeId.UUID:
      return quoted((value) => value.isUuid);
    case DuckDBTypeId.BLOB:
      return (value) =>
        value.isPlainBinary ? `"${value.binary.toString('hex').replace(/../g, '\\\\x$&')}"` : undefined;
    case DuckDBTypeId.DECIMAL:
      return quoted((value) => {
        const digits = (value.type === Bson.decimal || isWhole(value)) && digitsOf(plainText(value));
        return Boolean(digits && digits.scale <= type.scale && digits.whole <= type.width - type.scale);
      });
    case DuckDBTypeId.LIST:
      return listFitter(fitterFor(type.valueType, closed));
    case DuckDBTypeId.STRUCT:
      return structFitter(type, closed);
    default:
      return () => undefined;
  }
}

function listFitter(fitItem: Fitter): Fitter {
  return (value) => {
    if (value.type !== Bson.array) return undefined;
    let items = '';
    for (const item = value.inside; item.next(); ) {
      const json = fitItem(item);
      if (json === undefined) return undefined;
      items += items ? `,${json}` : json;
    }
    return `[${items}]`;
  };
}

function structFitter({ entryNames, entryTypes }: DuckDBStructType, closed: boolean): Fitter {
  const fitters = entryTypes.map((member) => fitterFor(member, closed));
  const keys = entryNames.map((name, index) => `${index ? ',' : '{'}${JSON.stringify(name)}:`);
  const members = new NameCache((name) => {
    const exact = entryNames.indexOf(name);
    return exact >= 0 || closed ? exact : entryNames.findIndex((entry) => normalName(entry) === normalName(name));
  });
  return (value) => {
    if (value.type !== Bson.document) return undefined;
    const found: (string | undefined)[] = [];
    for (let field = value.inside, position = 0; field.next(); position++) {
      const index = members.get(field, position);
      if (index < 0 && !closed) continue;
      found[index] = fitters[index]?.(field);
      if (found[index] === undefined) return undefined;
    }
    let json = '';
    for (let index = 0; index < keys.length; index++) json += `${keys[index]}${found[index] ?? 'null'}`;
    return `${json}}`;
  };
}
