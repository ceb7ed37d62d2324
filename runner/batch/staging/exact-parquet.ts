import { identifier, literal } from '../../duck/quote.ts';
import { nulls } from '../../plan/hidden-columns.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import { travellingType } from '../../stream/home/parquet.ts';

const inUse = (columns: readonly SqlColumn[], used?: readonly string[]): SqlColumn[] =>
  columns.filter(({ name }) => used?.includes(name) ?? true);

/** A type that Parquet gives back as it is, which a union needs of its members. A coarse timestamp may be infinite. */
function storedType(type: string): string {
  return travellingType(type).replace(
    /"(?:[^"]|"")*"|(\bENUM\((?:'(?:[^']|'')*'|[, ])*\)|\bTIMESTAMP_M?S\b(?! [A-Z]))/g,
    (text, asText) => (asText ? 'VARCHAR' : text),
  );
}

/** A select list that Parquet stores without loss. */
export function toExact(columns: readonly SqlColumn[], used?: readonly string[]): string {
  const items = inUse(columns, used).map(({ name, type }, at) => `${identifier(name)}::${storedType(type)} as c${at}`);
  return items.join(', ') || 'null::boolean as c0';
}

/** The options of `copy`. A dictionary would take 0.0 and -0.0 for one value. */
export function exactOptions(columns: readonly SqlColumn[], used?: readonly string[]): string {
  const hasFloats = inUse(columns, used).some(({ type }) => /\b(FLOAT|DOUBLE|VARIANT)\b/.test(type));
  return `format parquet, write_bloom_filter false, use_tmp_file false${hasFloats ? ', dictionary_size_limit 0' : ''}`;
}

/** The select list that gives the columns back, with nulls for those that were not in use. */
export function fromExact(columns: readonly SqlColumn[], used?: readonly string[]): string {
  const stored = inUse(columns, used);
  return columns
    .flatMap((column) =>
      stored.includes(column)
        ? `c${stored.indexOf(column)}::${storedType(column.type)}::${column.type} as ${identifier(column.name)}`
        : nulls([column]),
    )
    .join(', ');
}

/** The rows of some files, in order. */
export function parquetFiles(paths: readonly string[]): string {
  return `read_parquet([${paths.map(literal).join(', ')}], hive_partitioning = false)`;
}
