/** How one aggregate is computed in parts. */
export interface Mergeable {
  /** `partial` reads the rows of a batch; `combine` reads the partials, whose columns are given to `mergeable`. */
  readonly parts: readonly { readonly partial: string; readonly combine: string }[];
  readonly final: string;
}

export interface AggregateCall {
  readonly name: string;
  readonly distinct: boolean;
  readonly args: readonly { readonly sql: string; readonly type: string }[];
  readonly filter?: string;
}

const idempotent = ['min', 'max', 'bool_and', 'bool_or', 'bit_and', 'bit_or'];
const smallIntegers = ['TINYINT', 'SMALLINT', 'INTEGER', 'UTINYINT', 'USMALLINT'];
const numbers = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,(?<scale>\d+)\))$/;
const extremes: Readonly<Record<string, string>> = {
  arg_min: 'min',
  argmin: 'min',
  min_by: 'min',
  arg_max: 'max',
  argmax: 'max',
  max_by: 'max',
};
const spreads: Readonly<Record<string, { sample: boolean; root: boolean }>> = {
  var_pop: { sample: false, root: false },
  var_samp: { sample: true, root: false },
  variance: { sample: true, root: false },
  stddev_pop: { sample: false, root: true },
  stddev_samp: { sample: true, root: true },
  stddev: { sample: true, root: true },
};

/** Nothing, for an aggregate that needs all its rows at once. `column(n)` names the column of the nth partial. */
export function mergeable(call: AggregateCall, column: (part: number) => string): Mergeable | undefined {
  const { name, args } = call;
  const [first, second] = [column(0), column(1)];
  const over = (aggregate: string, ...conditions: string[]): string => {
    const all = [...(call.filter ? [call.filter] : []), ...conditions];
    return all.length > 0 ? `${aggregate} filter (where ${all.join(' and ')})` : aggregate;
  };
  const count = (argument: string, stored: string) => ({
    partial: over(`count(${argument})`),
    combine: `sum(${stored})::bigint`,
  });

  if (name === 'count_star' || (name === 'count' && args.length === 0)) {
    return { parts: [count('*', first)], final: `coalesce(sum(${first}), 0)` };
  }
  const [x, by] = args;
  if (!x || args.length > 2) return undefined;

  if (by) {
    const extreme = extremes[name];
    if (!extreme || call.distinct) return undefined;
    const pick = `arg_${extreme}(${first}, ${second})`;
    const best = { partial: over(`${extreme}(${by.sql})`, `${x.sql} is not null`), combine: `${extreme}(${second})` };
    return { parts: [{ partial: over(`arg_${extreme}(${x.sql}, ${by.sql})`), combine: pick }, best], final: pick };
  }
  if (idempotent.includes(name)) {
    return {
      parts: [{ partial: over(`${name}(${x.sql})`), combine: `${name}(${first})` }],
      final: `${name}(${first})`,
    };
  }
  if (call.distinct) {
    if (name !== 'count') return undefined;
    const union = `list_distinct(flatten(list(${first})))`;
    const partial = over(`list(distinct ${x.sql})`, `${x.sql} is not null`);
    return { parts: [{ partial, combine: union }], final: `coalesce(len(${union}), 0)` };
  }
  if (name === 'count') return { parts: [count(x.sql, first)], final: `coalesce(sum(${first}), 0)` };
  if (name === 'count_if' || name === 'countif') {
    const part = { partial: `(${over(`count_if(${x.sql})`)})::bigint`, combine: `sum(${first})::bigint` };
    return { parts: [part], final: `sum(${first})` };
  }

  const number = numbers.exec(x.type);
  if (!number) return undefined;
  // A sum is a HUGEINT, which is slow to store. That of a pane's 32-bit integers fits in 64 bits.
  const narrow = smallIntegers.includes(x.type) ? '::bigint' : '';
  const sum = { partial: `(${over(`sum(${x.sql})`)})${narrow}`, combine: `sum(${first})${narrow}` };
  if (name === 'sum') return { parts: [sum], final: `sum(${first})` };
  if (name === 'avg' || name === 'mean') {
    // One division of two whole numbers, as in DuckDB's own avg, so that equal means stay equal.
    const scale = `1${'0'.repeat(Number(number.groups?.scale ?? 0))}`;
    const whole = scale === '1' ? `sum(${first})` : `replace(sum(${first})::varchar, '.', '')`;
    return { parts: [sum, count(x.sql, second)], final: `${whole}::double / (sum(${second})::double * ${scale})` };
  }

  const spread = spreads[name];
  if (!spread) return undefined;
  const n = `(${over(`count(${x.sql})`)})::double`;
  const moments = `{n: ${n}, mean: ${over(`avg(${x.sql}::double)`)}, m2: ${over(`var_pop(${x.sql})`)} * ${n}}`;
  // Chan's pairwise update. Sums of squares would lose every digit for large values that lie close together.
  const combined = `list_reduce(list(${first}) filter (where ${first}.n > 0), lambda a, b: {
    n: a.n + b.n,
    mean: a.mean + (b.mean - a.mean) * b.n / (a.n + b.n),
    m2: a.m2 + b.m2 + (b.mean - a.mean) * (b.mean - a.mean) * a.n * b.n / (a.n + b.n)})`;
  const variance = `(${combined}).m2 / nullif((${combined}).n - ${spread.sample ? 1 : 0}, 0)`;
  return { parts: [{ partial: moments, combine: combined }], final: spread.root ? `sqrt(${variance})` : variance };
}
