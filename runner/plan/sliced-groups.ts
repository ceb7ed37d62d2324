import { resolveGrouping } from './grouping.ts';
import { overMergedGroups, replaceNode } from './split.ts';
import { type Binder, sameTypes, trialTable } from './sql/binder.ts';
import { aliased, columnRef, select, tableRef } from './sql/build.ts';
import { enter, type Scope, scopeOf } from './sql/scope.ts';
import {
  type Expression,
  everywhere,
  expressionKey,
  isExpression,
  isObject,
  isQueryNode,
  type QueryNode,
  type SelectNode,
} from './sql/tree.ts';

/** A `group by` taken out of its query, so that its groups can be computed a few at a time. */
export interface SlicedGroups {
  /** Gives the keys, then the aggregates' arguments. */
  readonly rows: string;
  readonly keys: readonly string[];
  /** The keys and the aggregates, over the table `tables.rows`, without the clauses after `from`. */
  readonly aggregation: string;
  /** The whole query, reading `tables.groups` where the grouping stood. */
  readonly rest: QueryNode;
}

interface Tables {
  readonly rows: string;
  readonly groups: string;
}

/** The innermost grouping that can be taken out, if there is one. Both tables are left behind, empty. */
export async function sliceGroups(binder: Binder, tree: QueryNode, tables: Tables): Promise<SlicedGroups | undefined> {
  const aggregates = await binder.aggregateNames();
  const expected = await binder.columns(await binder.print(tree));
  for (const { node, scope } of groupings(tree, scopeOf([]))) {
    const sliced = await takeOut(binder, { tree, node, scope }, aggregates, tables);
    if (sliced && expected && sameTypes(await binder.columns(await binder.print(sliced.rest)), expected)) return sliced;
  }
  return undefined;
}

function groupings(tree: unknown, outer: Scope): { node: SelectNode; scope: Scope }[] {
  // A correlated query fails to bind alone, but a recursive one might bind to a table of its own name.
  if (!isObject(tree) || tree.type === 'RECURSIVE_CTE_NODE') return [];
  if (!isQueryNode(tree)) return Object.values(tree).flatMap((part) => groupings(part, outer));

  const { cte_map: ctes, ...clauses } = tree;
  const inCtes = ctes.map.flatMap(({ value }, index) =>
    groupings(value.query.node, enter(outer, { ...tree, cte_map: { map: ctes.map.slice(0, index) } })),
  );
  const isGrouped =
    tree.type === 'SELECT_NODE' &&
    !tree.sample &&
    (tree.group_expressions.length > 0 || tree.aggregate_handling === 'FORCE_AGGREGATES');
  return [...inCtes, ...groupings(clauses, enter(outer, tree)), ...(isGrouped ? [{ node: tree, scope: outer }] : [])];
}

async function takeOut(
  binder: Binder,
  { tree, node, scope }: { tree: QueryNode; node: SelectNode; scope: Scope },
  aggregates: ReadonlySet<string>,
  tables: Tables,
): Promise<SlicedGroups | undefined> {
  const grouping = await resolveGrouping(binder, node, scope, aggregates);
  if (!grouping || grouping.keys.length === 0) return undefined;
  const names = await binder.names(await binder.print(grouping.alone));
  const rewritten = names?.length === node.select_list.length && overMergedGroups(grouping, names, aggregates);
  if (!rewritten) return undefined;

  const keys = grouping.keys.map((key, index) => aliased(key, `__weir_k${index}`));
  const { operands, calls } = overOperands(rewritten.calls);
  const rows = await binder.print(grouping.rows([...keys, ...operands]));
  // Values that a collation takes for equal would fall into different slices.
  if (!(await binder.columns(await binder.print(grouping.rows(keys)))) || (await binder.isCollated(trialTable))) {
    return undefined;
  }

  const keyNames = keys.map(({ alias }) => alias);
  const aggregation = await binder.print(
    select([...keyNames.map((name) => columnRef(name)), ...calls], tableRef(tables.rows)),
  );
  if ('fault' in (await binder.declare(tables.rows, rows))) return undefined;
  if ('fault' in (await binder.declare(tables.groups, `${aggregation} group by ${keyNames}`))) return undefined;
  const rest = replaceNode(tree, node, { ...rewritten.groups, from_table: tableRef(tables.groups) });
  return { rows, keys: keyNames, aggregation, rest };
}

/** Constants stay where they are, since a separator or a quantile has to be one. */
function overOperands(original: readonly Expression[]): { operands: Expression[]; calls: Expression[] } {
  const operands = new Map<string, Expression>();
  const stored = (operand: Expression): Expression => {
    if (!everywhere(operand, isExpression).some((part) => part.class === 'COLUMN_REF')) return operand;
    const known = operands.get(expressionKey(operand)) ?? aliased(operand, `__weir_x${operands.size}`);
    operands.set(expressionKey(operand), known);
    return aliased(columnRef(known.alias), operand.alias);
  };
  const calls = original.map((call, index) => ({
    ...call,
    alias: `__weir_a${index}`,
    children: call.children?.map(stored),
    filter: call.filter && stored(call.filter),
    order_bys: call.order_bys && {
      ...call.order_bys,
      orders: call.order_bys.orders.map((order) => ({ ...order, expression: stored(order.expression) })),
    },
  }));
  return { operands: [...operands.values()], calls };
}
