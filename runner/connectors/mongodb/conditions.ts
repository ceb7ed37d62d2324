import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { ObjectId } from 'mongodb';
import { familyOf } from '../../formats/column-types.ts';
import type { Condition, Shape } from '../../formats/shape.ts';
import { isObjectIdText } from './encode.ts';
import { type Filter, isPlainName } from './query.ts';

const operators = { '<': '$lt', '<=': '$lte', '>': '$gt', '>=': '$gte' } as const;
const numbers = ['double', 'int', 'long', 'decimal'];
const rareTypes = ['regex', 'timestamp', 'javascript', 'symbol', 'minKey', 'maxKey'];

/** The query's own conditions, as filters that an index can serve. They pass every document that might meet them. */
export function conditionFilters({ conditions = [], columns }: Shape, spellings: Map<string, string[]>): Filter[] {
  return conditions.flatMap((condition) => {
    const type = columns.find(({ name }) => name === condition.column)?.type;
    const fields = spellings.get(condition.column);
    const unjudged = type && convertedTypes(type);
    if (!unjudged || !fields?.every(isPlainName)) return [];
    const tests = [testOf(condition), { $type: unjudged }];
    // In SQL, NaN is greater than any number.
    if (familyOf(type) === 'float') tests.push({ $eq: Number.NaN });
    // Such a document may spell the name in a way that has not been seen.
    const absent = Object.fromEntries(fields.map((field) => [field, { $exists: false }]));
    return [{ $or: [...fields.flatMap((field) => tests.map((test) => ({ [field]: test }))), absent] }];
  });
}

function testOf({ operator, values }: Condition): object {
  if (operator !== '=') return { [operators[operator]]: values[0] };
  const ids = values.flatMap((value) =>
    typeof value === 'string' && isObjectIdText(value) ? [new ObjectId(value)] : [],
  );
  return { $in: [...values, ...ids] };
}

/** The BSON types that can fill a column, but that the server would compare in another way. Nothing if that is all of them. */
function convertedTypes(type: DuckDBType): string[] | undefined {
  if (type.typeId === DuckDBTypeId.FLOAT || type.typeId === DuckDBTypeId.TIMESTAMP_S) return undefined;
  switch (familyOf(type)) {
    case 'text':
      return [...numbers, 'bool', 'date', 'binData', ...rareTypes];
    case 'integer':
    case 'decimal':
      return ['string'];
    case 'float':
      return ['string', 'long', 'decimal'];
    case 'boolean':
    case 'timestamp':
    case 'date':
      return ['string', ...numbers];
    default:
      return undefined;
  }
}
