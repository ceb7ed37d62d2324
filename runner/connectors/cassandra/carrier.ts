import type { DuckDBType } from '@duckdb/node-api';
import { familyOf } from '../../formats/column-types.ts';
import { fromText } from '../../formats/conversion.ts';
import { asText } from '../../formats/rendering.ts';
import type { Reading } from '../../formats/row-converter.ts';
import { type CqlType, sqlTypeOf } from './cql-types.ts';
import { renderValue } from './render-value.ts';

export type Carried = string | number | boolean | null;

/** How a column's values travel from the driver to DuckDB, in JSON. Most go as text, and the commonest as they are. */
export interface Carrier {
  readonly sqlType: 'varchar' | 'integer' | 'double' | 'boolean' | 'bigint';
  carry(value: unknown): Carried;
}

const asItIs = (value: unknown): Carried => value as Carried;
/** Stands for a time that a Date cannot hold, and that no timestamp can either. */
const beyondAllDates = 1e18;

export function carrierOf(type: CqlType): Carrier {
  const render = (value: unknown): Carried => renderValue(type, value);
  switch (type.kind) {
    case 'text':
    case 'ascii':
      return { sqlType: 'varchar', carry: asItIs };
    case 'tinyint':
    case 'smallint':
    case 'int':
      return { sqlType: 'integer', carry: asItIs };
    case 'boolean':
      return { sqlType: 'boolean', carry: asItIs };
    case 'double':
      // JSON has no NaN, infinity or negative zero.
      return {
        sqlType: 'double',
        carry: (value) => (value && Number.isFinite(value) ? (value as number) : render(value)),
      };
    case 'timestamp':
      return { sqlType: 'bigint', carry: (value) => (value === null ? null : millisOf(value as Date)) };
    default:
      return { sqlType: 'varchar', carry: render };
  }
}

/** A carried value, for a dead letter. */
export function shownValue(type: CqlType, value: Carried): Carried {
  return type.kind === 'timestamp' && value !== null ? renderValue(type, new Date(value as number)) : value;
}

/** SQL for a carried value as a declared type. One of another type is read as its text would be in a file. */
export function readingOf(type: CqlType, wanted: DuckDBType, cell: string): Reading {
  const stored = sqlTypeOf(type);
  const family = familyOf(wanted);
  const isSame = stored.typeId === wanted.typeId;
  if (type.kind === 'timestamp') {
    const time = `try(epoch_ms(${cell}))`;
    const beyond = `case when ${time} is null then ${cell}::varchar end`;
    if (family === 'timestamp') return { text: beyond, value: isSame ? time : `try_cast(${time} as ${wanted})` };
    return {
      text: `coalesce(${asText(stored, time)}, ${beyond})`,
      value: fromText(wanted, `(${asText(stored, time)})`),
    };
  }
  if (isSame && ['integer', 'float', 'boolean', 'date'].includes(family)) {
    return { text: cell, value: `try_cast(${cell} as ${wanted})` };
  }
  const text = familyOf(stored) === 'text' && family !== 'text' ? `nullif(trim(${cell}), '')` : `(${cell}::varchar)`;
  return { text, value: fromText(wanted, text) };
}

function millisOf(date: Date): number {
  const millis = date.getTime();
  return Number.isNaN(millis) ? beyondAllDates : millis;
}
