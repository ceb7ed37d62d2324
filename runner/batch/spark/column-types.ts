import { identifier } from '../../duck/quote.ts';
import { tokensOf } from '../../duck/tokens.ts';

/** The type in which a value passes between the engines, in the words of each. */
export interface SharedType {
  readonly duckdb: string;
  readonly spark: string;
}

const same = (name: string): SharedType => ({ duckdb: name, spark: name });
const alike = ['boolean', 'tinyint', 'smallint', 'integer', 'bigint', 'float', 'double', 'date'];
const timestamp = { duckdb: 'timestamp', spark: 'timestamp_ntz' };

const singleTypes: ReadonlyMap<string, SharedType> = new Map([
  ...alike.map((name) => [name, same(name)] as const),
  ['utinyint', same('smallint')],
  ['usmallint', same('integer')],
  ['uinteger', same('bigint')],
  ['ubigint', same('decimal(20,0)')],
  ['hugeint', same('decimal(38,0)')],
  ['uhugeint', same('decimal(38,0)')],
  ['blob', { duckdb: 'blob', spark: 'binary' }],
  ['timestamp', timestamp],
  ['timestamp_s', timestamp],
  ['timestamp_ms', timestamp],
  ['timestamp_ns', timestamp],
  ['timestamp with time zone', { duckdb: 'timestamptz', spark: 'timestamp' }],
]);

/** For a type as DuckDB's `describe` writes it. What Parquet or Spark lacks passes as text. */
export function sharedTypeOf(type: string): SharedType {
  const [, element] = /^(.*)\[\d*\]$/s.exec(type) ?? [];
  if (element) {
    const { duckdb, spark } = sharedTypeOf(element);
    return { duckdb: `${duckdb}[]`, spark: `array<${spark}>` };
  }
  const [, kind = '', inside = ''] = /^(struct|map|decimal)\((.*)\)$/is.exec(type) ?? [];
  switch (kind.toLowerCase()) {
    case 'decimal':
      return same(`decimal(${inside})`);
    case 'map':
      return composed('map', itemsOf(inside).map(sharedTypeOf));
    case 'struct':
      return composed('struct', itemsOf(inside).map(sharedField));
    default:
      return singleTypes.get(type.toLowerCase()) ?? { duckdb: 'varchar', spark: 'string' };
  }
}

function composed(kind: string, parts: readonly SharedType[]): SharedType {
  return {
    duckdb: `${kind}(${parts.map(({ duckdb }) => duckdb).join(', ')})`,
    spark: `${kind}<${parts.map(({ spark }) => spark).join(', ')}>`,
  };
}

function sharedField(field: string): SharedType {
  const [, quoted, bare = '', type = ''] = /^(?:"((?:[^"]|"")*)"|(\S+)) (.*)$/s.exec(field) ?? [];
  const name = quoted?.replaceAll('""', '"') ?? bare;
  const { duckdb, spark } = sharedTypeOf(type);
  return { duckdb: `${identifier(name)} ${duckdb}`, spark: `\`${name.replaceAll('`', '``')}\`: ${spark}` };
}

function itemsOf(list: string): string[] {
  const items = [''];
  let depth = 0;
  for (const { text } of tokensOf(list)) {
    depth += Number(text === '(') - Number(text === ')');
    if (text === ',' && depth === 0) items.push('');
    else items[items.length - 1] += text;
  }
  return items.map((item) => item.trim());
}
