/** DuckDB's keywords that cannot be a column's name without quotes. */
export const reservedWords: readonly string[] = `all analyse analyze and anti any array as asc asof asymmetric at
  authorization binary both by case cast check collate collation column columns concurrently constraint create cross
  default deferrable desc describe distinct do else end except false fetch for foreign freeze from full generated glob
  group having ilike in initially inner intersect into is isnull join lambda lateral leading left like limit map natural
  not notnull null offset on only or order outer overlaps pivot pivot_longer pivot_wider placing positional primary
  qualify references returning right select semi show similar some struct summarize symmetric table tablesample then to
  trailing true try_cast union unique unpack unpivot using variadic verbose when where window with`.split(/\s+/);

/** The keywords that queries use, which leaves out those of statements that a notebook refuses. */
export const queryWords: readonly string[] = `all and anti any as asc asof between by case cast columns cross cube
  current desc describe distinct else end except exclude exists explain filter following from full glob group grouping
  having ilike in inner intersect interval is join lateral left like limit natural not nulls offset on or order outer
  over partition pivot positional preceding qualify recursive right rollup rows sample select semi sets similar summarize
  then try_cast unbounded union unpivot using values when where window with within`.split(/\s+/);

export const typeWords: readonly string[] = `bigint blob boolean decimal double float hugeint int integer json smallint
  timestamp timestamptz tinyint ubigint uuid varchar`.split(/\s+/);

export const commonFunctions: readonly string[] = `abs any_value approx_count_distinct arg_max arg_min avg bool_and
  bool_or ceil concat concat_ws contains corr count count_if date_diff date_part date_trunc dayname dense_rank ends_with
  epoch epoch_ms first floor greatest histogram json_extract json_extract_string lag last lead least length list
  list_contains lower max median min mode monthname now ntile nullif quantile_cont range rank regexp_extract
  regexp_matches regexp_replace replace round row_number split_part sqrt starts_with stddev strftime string_agg
  string_split strptime substring sum time_bucket to_timestamp trim unnest upper`.split(/\s+/);

export function quotedName(name: string): string {
  const plain = /^[a-z_][a-z0-9_]*$/i.test(name) && !reservedWords.includes(name.toLowerCase());
  return plain ? name : `"${name.replaceAll('"', '""')}"`;
}
