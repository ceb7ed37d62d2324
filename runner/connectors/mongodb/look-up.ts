import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { Decimal128, Double, ObjectId, UUID } from 'mongodb';
import { familyOf } from '../../formats/column-types.ts';
import { encoderFor, isObjectIdText } from './encode.ts';
import { type Filter, isPlainName } from './query.ts';

/**
 * A filter that passes every document whose `fields` would be read as one of `values`, and maybe others. Only scalars
 * go into it, so no value can act as an operator or a pattern.
 */
export function matchingAny(fields: readonly string[], type: DuckDBType, values: readonly DuckDBValue[]): Filter[] {
  const family = familyOf(type);
  if (family === 'json' || family === 'nested' || !fields.every(isPlainName)) return [];
  const encode = encoderFor(type, '', { has: () => false });
  const $in = values.flatMap((value) => {
    try {
      return [...otherForms(type, value), encode(value)];
    } catch {
      // No BSON value is equal to it, though a string may spell it.
      return [String(value)];
    }
  });
  return [{ $or: fields.map((field) => ({ [field]: { $in } })) }];
}

/** The usual values of other BSON types that a column of this type reads as `value`. */
function otherForms(type: DuckDBType, value: DuckDBValue): unknown[] {
  const text = String(value);
  switch (familyOf(type)) {
    case 'text':
      if (isObjectIdText(text)) return [new ObjectId(text)];
      if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text)) return [new UUID(text)];
      if (text === 'true' || text === 'false') return [text === 'true'];
      if (/^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/.test(text) && !Number.isNaN(Date.parse(text))) return [new Date(text)];
      return /^-?\d{1,19}(\.\d{1,15})?$/.test(text) ? [Decimal128.fromString(text), new Double(Number(text))] : [];
    case 'boolean':
      return [text, Number(value), String(Number(value))];
    case 'decimal':
      return [text, new Double(Number(text))];
    case 'float':
      return Number.isFinite(value) ? [text, Decimal128.fromString(text)] : [text];
    case 'timestamp': {
      const iso = `${text.replace(' ', 'T').replace(/\+00$/, '')}Z`;
      return [text, iso, new Date(iso).toISOString()];
    }
    default:
      return [text];
  }
}
