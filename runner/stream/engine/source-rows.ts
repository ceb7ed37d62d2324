import { identifier } from '../../duck/quote.ts';
import { unusedAsNull } from '../../plan/hidden-columns.ts';
import { eventTimeColumn } from '../../plan/inputs.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';

/** The event-time column, if the job has a use for it. */
export function timeColumn({ source }: SourceStage): SqlColumn | undefined {
  const column = eventTimeColumn(source);
  return column && source.shape.used.includes(column.name) ? column : undefined;
}

export function epochMilliseconds(column: SqlColumn, since1970 = false): string {
  const micros = `epoch_us(${identifier(column.name)})`;
  // Division rounds towards zero, which before 1970 is up.
  return since1970 ? `(${micros} // 1000)` : `((${micros} - 999 * (${micros} < 0)::bigint) // 1000)`;
}

/**
 * A source's rows as its steps see them, then the carried columns. `from` has the columns in use and `__weir_row`.
 * `arrival`, in epoch milliseconds, dates the rows that have no time of their own, and is absent if there are none.
 * `since1970` promises that no row's own time is earlier, which saves arithmetic.
 */
export function sourceRelation(
  stage: SourceStage,
  from: string,
  { arrival, origin, since1970 }: { arrival?: string; origin?: string; since1970?: boolean },
): string {
  const { columns, shape } = stage.source;
  const column = timeColumn(stage);
  const items = unusedAsNull(columns, shape.used).map((item, index) =>
    arrival && column && columns[index] === column
      ? `coalesce(${item}, epoch_ms(${arrival})::${column.type}) as ${item}`
      : item,
  );
  const times = [...(column ? [epochMilliseconds(column, since1970)] : []), arrival ?? 'null'];
  return `select ${items.join(', ')}, __weir_row, coalesce(${times.join(', ')})::bigint as __weir_time,
    null::bigint as __weir_start, null::varchar as __weir_span, ${origin ?? 'null'}::bigint as __weir_origin from ${from}`;
}
