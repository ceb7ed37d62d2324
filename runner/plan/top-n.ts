import { usesWindowBounds } from './grouping.ts';
import { mergedRelation } from './hidden-columns.ts';
import type { Binder } from './sql/binder.ts';
import { select, star, tableRef } from './sql/build.ts';
import {
  bareName,
  type Expression,
  expressionKey,
  integerOf,
  mapExpressions,
  modifier,
  type Ordering,
  ownExpressions,
  parameterOf,
  type SelectNode,
} from './sql/tree.ts';

interface Best {
  readonly orders: readonly Ordering[];
  readonly partitions: readonly Expression[];
  /** Their sum is the number of groups to keep. */
  readonly bounds: readonly Expression[];
}

export interface Gathered {
  readonly sql: string;
  readonly cut: boolean;
  /** The same for the groups of one window, where a heap of the best can do in place of a sort of all. */
  readonly oneWindow?: string;
}

/** What one merge task must pass on for the rest of the query to come out the same: often only its best few groups. */
export async function groupsToGather(binder: Binder, groups: SelectNode): Promise<Gathered> {
  const all = { sql: `select * from ${mergedRelation}`, cut: false };
  const resolve = <Tree>(tree: Tree, seen: readonly string[] = []): Tree =>
    mapExpressions(tree, (expression) => {
      const name = bareName(expression);
      const item =
        name && !seen.includes(name) && groups.select_list.findLast(({ alias }) => alias.toLowerCase() === name);
      return item && name ? resolve(item, [...seen, name]) : undefined;
    });
  const having = resolve(groups.where_clause);
  const best = bestGroups(groups, resolve);
  if (usesWindowBounds([having, best])) return all;

  const qualify = best && (await keepBest(binder, best, groups));
  const sql = await binder.print(
    select([star()], tableRef(mergedRelation), { where_clause: having, qualify: qualify ?? null }),
  );
  const limited = best && !keepsTies(groups) ? await limitToBest(binder, best, having) : undefined;
  return { sql, cut: best !== undefined, oneWindow: limited };
}

async function limitToBest(
  binder: Binder,
  best: Best,
  having: SelectNode['where_clause'],
): Promise<string | undefined> {
  // A constant orders nothing, and in an `order by` it would be taken for a position.
  if (best.partitions.length > 0 || best.orders.some(({ expression }) => expression.class === 'CONSTANT'))
    return undefined;
  const { tree } = await binder.parse(`from ${mergedRelation} order by 1 limit greatest(${totalOf(best)}, 0)`);
  const modifiers = mapExpressions(tree?.modifiers ?? [], (expression) => boundNamed(best, expression)).map((each) =>
    each.orders ? { ...each, orders: [...best.orders] } : each,
  );
  const sql = await binder.print(select([star()], tableRef(mergedRelation), { where_clause: having, modifiers }));
  return (await binder.names(sql)) && sql;
}

function bestGroups(groups: SelectNode, resolve: <Tree>(tree: Tree) => Tree): Best | undefined {
  const own = ownExpressions([groups.select_list, groups.qualify, groups.modifiers]);
  const reshapes = own.some(({ function_name: name }) => name === 'unnest' || name === 'unlist');
  if (reshapes || modifier(groups, 'DISTINCT_MODIFIER')) return undefined;

  // A rank among the best does not depend on the groups below them. No other window function is like that.
  const ranks = resolve(own.filter((expression) => expression.class === 'WINDOW'));
  const [rank] = ranks;
  const isRank = (window: Expression) =>
    ['WINDOW_ROW_NUMBER', 'WINDOW_RANK'].includes(window.type) && !window.arg_orders?.length;
  const layout = (window: Expression) => `${window.partitions?.map(expressionKey)} ${orderKey(window.orders ?? [])}`;
  if (rank && !(rank.orders?.length && ranks.every((other) => isRank(other) && layout(other) === layout(rank)))) {
    return undefined;
  }

  if (groups.qualify) {
    const { type, left, right } = resolve(groups.qualify);
    const bounded = ['COMPARE_LESSTHANOREQUALTO', 'COMPARE_LESSTHAN', 'COMPARE_EQUAL'].includes(type);
    return rank && bounded && left?.class === 'WINDOW' && right && isFixed(right)
      ? { orders: rank.orders ?? [], partitions: rank.partitions ?? [], bounds: [right] }
      : undefined;
  }

  const { limit, offset } = modifier(groups, 'LIMIT_MODIFIER') ?? {};
  const orders = (modifier(groups, 'ORDER_MODIFIER')?.orders ?? []).map((order) => ({
    ...order,
    expression: resolve(groups.select_list[(integerOf(order.expression) ?? 0) - 1] ?? order.expression),
  }));
  const bounds = [limit, offset].filter((bound): bound is Expression => Boolean(bound));
  const [first] = orders;
  if (!limit || !first || !bounds.every(isFixed) || first.expression.class === 'STAR') return undefined;
  if (!rank) return { orders, partitions: [], bounds };
  const byRank = first.expression.class === 'WINDOW' && first.type !== 'DESCENDING';
  return !rank.partitions?.length && (byRank || orderKey(orders) === orderKey(rank.orders ?? []))
    ? { orders: rank.orders ?? [], partitions: [], bounds }
    : undefined;
}

async function keepBest(binder: Binder, best: Best, groups: SelectNode): Promise<Expression> {
  const template = await binder.expression(
    `${keepsTies(groups) ? 'rank' : 'row_number'}() over (partition by __weir_time, __weir_span) <= ${totalOf(best)}`,
  );
  return mapExpressions(template, (expression) => {
    if (expression.class !== 'WINDOW') return boundNamed(best, expression);
    return {
      ...expression,
      partitions: [...(expression.partitions ?? []), ...best.partitions],
      orders: [...best.orders],
    };
  });
}

function keepsTies({ select_list, qualify, modifiers }: SelectNode): boolean {
  return ownExpressions([select_list, qualify, modifiers]).some((expression) => expression.type === 'WINDOW_RANK');
}

/** For a template, whose names `boundNamed` gives their values. */
function totalOf({ bounds }: Best): string {
  return bounds.map((_, index) => `bound${index}::bigint`).join(' + ');
}

function boundNamed({ bounds }: Best, expression: Expression): Expression | undefined {
  return bounds.find((_, index) => bareName(expression) === `bound${index}`);
}

function orderKey(orders: readonly Ordering[]): string {
  return orders
    .map((order) => `${order.type === 'DESCENDING'} ${order.null_order} ${expressionKey(order.expression)}`)
    .join();
}

function isFixed(expression: Expression): boolean {
  return integerOf(expression) !== undefined || parameterOf(expression) !== undefined;
}
