import {
  type DuckDBListValue,
  type DuckDBMapValue,
  type DuckDBStructValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValue,
} from '@duckdb/node-api';
import type { Column, Database } from '../../runner/duck/database.ts';
import { identifier } from '../../runner/duck/quote.ts';
import { familyOf, typeSql } from '../../runner/formats/column-types.ts';

/** A value in the form in which it is compared. Only floating point is a number, and all else is its exact text. */
export type Cell = null | string | number | readonly Cell[];
export type Row = readonly Cell[];

/** The rows of a table, in order. */
export async function readRows(database: Database, table: string, columns: readonly Column[]): Promise<Row[]> {
  const items = columns.map(({ name, type }) => `${identifier(name)}::${typeSql(type, comparedAs)}`);
  const rows = (await database.read(`select ${items.join(', ')} from ${table}`)).getRows();
  return rows.map((row) => columns.map(({ type }, index) => cellOf(type, row[index] ?? null)));
}

/** A float goes by way of its text, since 0.1 would otherwise be 0.10000000149. */
function comparedAs(leaf: DuckDBType): string | undefined {
  return leaf.typeId === DuckDBTypeId.DOUBLE ? undefined : 'varchar';
}

function cellOf(type: DuckDBType, value: DuckDBValue): Cell {
  if (value === null) return null;
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
      return (value as DuckDBListValue).items.map((item) => cellOf(type.valueType, item));
    case DuckDBTypeId.STRUCT: {
      const { entries } = value as DuckDBStructValue;
      return type.entryTypes.map((member, at) => cellOf(member, entries[type.entryNames[at] || `v${at + 1}`] ?? null));
    }
    case DuckDBTypeId.MAP:
      return byKey(
        (value as DuckDBMapValue).entries.map((entry) => [
          JSON.stringify(cellOf(type.keyType, entry.key)),
          cellOf(type.valueType, entry.value),
        ]),
      );
    case DuckDBTypeId.FLOAT:
      return Number(String(value).replace(/inf$/, 'Infinity'));
    case DuckDBTypeId.DOUBLE:
      return value as number;
    default:
      return familyOf(type) === 'json' ? jsonCell(String(value)) : String(value);
  }
}

/** Neither spaces nor the order of keys count. Each scalar is marked first, since parsing would round long numbers. */
function jsonCell(text: string): Cell {
  const marked = text.replace(/"(?:[^"\\]|\\.)*"|[-+.\w]+/g, (token) =>
    token.startsWith('"') ? `"'${token.slice(1)}` : token === 'null' ? token : `"${token.replace(/\.0+$/, '')}"`,
  );
  const cell = (value: unknown): Cell => {
    if (value === null || typeof value === 'string') return value;
    if (Array.isArray(value)) return ['list', ...value.map(cell)];
    return ['object', ...byKey(Object.entries(value as object).map(([key, member]) => [key, cell(member)]))];
  };
  try {
    return cell(JSON.parse(marked));
  } catch {
    // DuckDB's JSON may have trailing commas.
    return text;
  }
}

function byKey(entries: [string, Cell][]): Cell[] {
  return entries.sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
}
