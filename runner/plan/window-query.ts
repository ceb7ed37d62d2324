import { carryThrough, inInputOrder } from './carry.ts';
import { usesWindowBounds } from './grouping.ts';
import { findBoundObstacle } from './outer-aggregates.ts';
import type { Relation, WindowQuery } from './plan.ts';
import { isAggregate } from './row-wise.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';
import { aliased, columnRef } from './sql/build.ts';
import { scopeOf } from './sql/scope.ts';
import {
  bareName,
  type Expression,
  everywhere,
  integerOf,
  isExpression,
  isQueryNode,
  isTableRef,
  mapExpressions,
  modifier,
  type Ordering,
  parameterOf,
  type QueryNode,
} from './sql/tree.ts';

const orderSensitive = new Set(
  'any_value arbitrary array_agg first group_concat json_group_array json_group_object last list listagg string_agg'.split(
    ' ',
  ),
);

export function dependsOnRowOrder(expression: Expression): boolean {
  if (expression.class === 'WINDOW') {
    const isAggregateWindow =
      expression.type === 'WINDOW_AGGREGATE' && !orderSensitive.has(expression.function_name ?? '');
    return !isAggregateWindow && !expression.orders?.length && !expression.arg_orders?.length;
  }
  return isAggregate(expression, orderSensitive) && !expression.order_bys?.orders.length;
}

export function addedColumns(own: readonly SqlColumn[], spans: number): WindowQuery['added'] {
  const wanted =
    spans > 1 ? (['span', 'window_start', 'window_end'] as const) : (['window_start', 'window_end'] as const);
  return wanted.filter((name) => !own.some((column) => column.name.toLowerCase() === name));
}

export function withAddedColumns(own: readonly SqlColumn[], spans: number): SqlColumn[] {
  return [
    ...addedColumns(own, spans).map((name) => ({ name, type: name === 'span' ? 'VARCHAR' : 'TIMESTAMP' })),
    ...own,
  ];
}

export interface WindowQuerySource {
  readonly step: string;
  readonly sql: string;
  readonly tree?: QueryNode;
  readonly reads: readonly Relation[];
  readonly columns: readonly SqlColumn[];
  readonly spans: number;
}

export async function planWindowQuery(
  binder: Binder,
  source: WindowQuerySource,
  aggregates: ReadonlySet<string>,
): Promise<WindowQuery> {
  const { tree, reads, columns, spans } = source;
  const query = {
    result: { name: source.step, columns: withAddedColumns(columns, spans) },
    reads,
    added: addedColumns(columns, spans),
    dynamic: !tree,
    single: source.sql,
  };
  if (!tree) return query;

  const scope = scopeOf(reads.map(({ name }) => name));
  if (!usesWindowBounds(tree) && !(await findBoundObstacle(binder, tree, scope, aggregates))) {
    const sorts = everywhere(tree, isQueryNode).some((node) => node.modifiers.length > 0);
    const sql = await carryThrough(binder, tree, reads, columns);
    // The lateral form of a row-wise query would lose its order.
    if (sql && !(sorts && sql.includes('__weir_input')))
      return { ...query, rowWise: sorts ? byWindow(sql) : inInputOrder(sql, tree) };
  }
  return { ...query, lateral: await lateralForm(binder, tree, columns) };
}

/** Keeps the query's own order within each window. */
function byWindow(sql: string): string {
  return `select * from (${sql}) order by __weir_time, __weir_start desc, row_number() over ()`;
}

async function lateralForm(
  binder: Binder,
  tree: QueryNode,
  columns: readonly SqlColumn[],
): Promise<WindowQuery['lateral']> {
  if (!survivesDecorrelation(tree)) return undefined;
  const extra: Expression[] = [];
  const order: string[] = [];
  for (const ordering of modifier(tree, 'ORDER_MODIFIER')?.orders ?? []) {
    const { expression } = ordering;
    if (expression.class === 'STAR') {
      if (expression.expr) return undefined;
      order.push(...columns.map((_, index) => sortKey(index, ordering)));
      continue;
    }
    const named = columns.findIndex((column) => column.name.toLowerCase() === bareName(expression));
    const position = named >= 0 ? named : (integerOf(expression) ?? 0) - 1;
    if (position < 0 && (tree.type !== 'SELECT_NODE' || modifier(tree, 'DISTINCT_MODIFIER'))) return undefined;
    if (position < 0) extra.push(aliased(expression, `__weir_order${extra.length}`));
    order.push(sortKey(position < 0 ? columns.length + extra.length - 1 : position, ordering));
  }

  const widened = tree.type === 'SELECT_NODE' ? { ...tree, select_list: [...tree.select_list, ...extra] } : tree;
  const correlated = mapExpressions(widened, (expression) => {
    const name = parameterOf(expression);
    return name === 'window_start' || name === 'window_end' ? columnRef('__weir_outer', `__weir_${name}`) : undefined;
  });
  return { sql: await binder.print(correlated), width: columns.length + extra.length, order };
}

function sortKey(position: number, { type, null_order }: Ordering): string {
  return `c${position} ${type === 'DESCENDING' ? 'desc' : 'asc'} ${null_order === 'ORDER_DEFAULT' ? '' : null_order}`;
}

/** DuckDB runs a lateral subquery as one big join, which drops row order and mishandles some constructs. */
function survivesDecorrelation(tree: QueryNode): boolean {
  const sorted = modifier(tree, 'ORDER_MODIFIER') !== undefined;
  const sortsInside = everywhere(tree, isQueryNode).some((node) => node !== tree && modifier(node, 'ORDER_MODIFIER'));
  const nodesFit = everywhere(tree, isQueryNode).every((node) => {
    const ordered = modifier(node, 'ORDER_MODIFIER') !== undefined;
    if (node.type === 'RECURSIVE_CTE_NODE' || modifier(node, 'LIMIT_PERCENT_MODIFIER')) return false;
    if (node.type === 'SELECT_NODE' && (node.sample || node.group_sets.length > 1)) return false;
    if (modifier(node, 'DISTINCT_MODIFIER')?.distinct_on_targets?.length) return false;
    return (ordered || !modifier(node, 'LIMIT_MODIFIER')) && (sorted || !ordered);
  });
  const refsFit = everywhere(tree, isTableRef).every(
    (ref) =>
      !ref.sample && !ref.source && ref.join_type !== 'FULL' && !['POSITIONAL', 'ASOF'].includes(ref.ref_type ?? ''),
  );
  const expressionsFit = everywhere(tree, isExpression).every(
    (expression) =>
      !(sortsInside && dependsOnRowOrder(expression)) &&
      // A null in one window would make `in` and `any` unknown in all the others.
      expression.subquery_type !== 'ANY' &&
      !['COLLATE', 'POSITIONAL_REFERENCE'].includes(expression.class),
  );
  return nodesFit && refsFit && expressionsFit;
}
