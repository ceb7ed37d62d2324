import { type Operator, operatorsOf } from '../duck/profile.ts';

/** DuckDB reads a table of up to so many rows on one thread, and so in its order. */
const rowsInOrder = 122_880;

/** A profile shows an aggregate's `order by` as a second argument, and `distinct on` as `first`. */
const goesByArrival =
  /^"?(first|last|any_value|arbitrary|list|array_agg|string_agg|group_concat|listagg)"?\((DISTINCT )?#\d+\)/;

/** Whether a statement has left to a race of threads what the order of a stored table would have decided. */
export function mayHaveRaced(profile: Operator): boolean {
  return operatorsOf(profile).some(({ aggregates, children: [input] }) => {
    const rows = input?.rows ?? 0;
    return rows > 1 && rows <= rowsInOrder && aggregates.some((aggregate) => goesByArrival.test(aggregate));
  });
}
