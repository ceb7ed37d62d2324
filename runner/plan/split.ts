import { type Mergeable, mergeable } from './aggregates.ts';
import { carryThrough } from './carry.ts';
import { type Grouping, usesWindowBounds } from './grouping.ts';
import { mergedRelation } from './hidden-columns.ts';
import type { Merge, Relation } from './plan.ts';
import { isAggregate } from './row-wise.ts';
import { type Binder, type SqlColumn, sameTypes } from './sql/binder.ts';
import { aliased, columnRef, select, tableRef } from './sql/build.ts';
import {
  bareName,
  type Expression,
  expressionKey,
  isObject,
  mapExpressions,
  type QueryNode,
  type SelectNode,
  type TableRef,
} from './sql/tree.ts';

/** A grouping query in three parts: partials where rows are read, a merge by key, and the rest. */
export interface Split {
  /** A row-wise query that gives the keys and the aggregates' arguments. */
  readonly rows: string;
  /** The same, without carried columns. */
  readonly rowsTree: QueryNode;
  readonly partials: readonly string[];
  /** The keys, then the partials. */
  readonly stored: readonly SqlColumn[];
  readonly merge: Omit<Merge, 'task'>;
  /** The whole query, with its grouping replaced by a read of the merged groups. */
  readonly rest: QueryNode;
  /** The part of `rest` that stands where the grouping did. */
  readonly groups: SelectNode;
  /** All that the partials depend on. */
  readonly basis: string;
  readonly aggregateNames: readonly string[];
  readonly keyTexts: readonly string[];
}

/** Nothing, where the query must see its raw rows. Every part is bound, and must give the types that the whole gives. */
export async function splitQuery(
  binder: Binder,
  query: { readonly tree: QueryNode; readonly columns: readonly SqlColumn[]; readonly stream: Relation },
  grouping: Grouping,
  aggregates: ReadonlySet<string>,
): Promise<Split | undefined> {
  const names = await binder.names(await binder.print(grouping.alone));
  const rewritten = names?.length === grouping.node.select_list.length && overMergedGroups(grouping, names, aggregates);
  if (!rewritten) return undefined;
  const { groups, calls } = rewritten;

  const keys = grouping.keys.map((key, index) => aliased(key, `__weir_k${index}`));
  const operands = calls.flatMap((call, index) => [
    ...(call.children ?? []).map((argument, position) => aliased(argument, `__weir_x${index}_${position}`)),
    ...(call.filter ? [aliased(call.filter, `__weir_f${index}`)] : []),
  ]);
  const items = [...keys, ...operands];
  const one = aliased(await binder.expression('1'), '__weir_none');
  const rowsTree = grouping.rows(items.length > 0 ? items : [one]);
  if (usesWindowBounds(rowsTree)) return undefined;
  const plainRows = await binder.print(rowsTree);
  const rowColumns = await binder.columns(plainRows);
  const rows = rowColumns && (await carryThrough(binder, rowsTree, [query.stream], rowColumns));
  if (!rowColumns || !rows) return undefined;

  const parts: Mergeable[] = [];
  for (const [index, call] of calls.entries()) {
    const args = rowColumns.filter(({ name }) => name.startsWith(`__weir_x${index}_`));
    const part = mergeable(
      {
        name: call.function_name?.toLowerCase() ?? '',
        distinct: call.distinct ?? false,
        args: args.map(({ name, type }) => ({ sql: name, type })),
        filter: call.filter ? `__weir_f${index}` : undefined,
      },
      (position) => `__weir_p${index}_${position}`,
    );
    if (!part || call.order_bys?.orders.length) return undefined;
    parts.push(part);
  }

  const keyNames = keys.map((key) => key.alias);
  const named = (pick: 'partial' | 'combine'): string[] =>
    parts.flatMap((part, index) =>
      part.parts.map((piece, position) => `${piece[pick]} as __weir_p${index}_${position}`),
    );
  const grouped = (list: string[], from: string) =>
    `select ${[...keyNames, ...list].join(', ')} from (${from}) group by all`;
  const partials = grouped(named('partial'), plainRows);
  const stored = await binder.columns(partials);
  const results = calls.map((call, index) => aliased(call, `__weir_a${index}`));
  const resultTypes = results.length > 0 ? await binder.columns(await binder.print(grouping.rows(results))) : [];
  if (!stored || !resultTypes || !sameTypes(await binder.columns(grouped(named('combine'), partials)), stored)) {
    return undefined;
  }

  const finals = parts.map((part, index) => `(${part.final})::${resultTypes[index]?.type} as __weir_a${index}`);
  const merged = await binder.declare(mergedRelation, grouped(finals, partials));
  const rest = replaceNode(query.tree, grouping.node, groups);
  if (!('columns' in merged) || !sameTypes(await binder.columns(await binder.print(rest)), query.columns)) {
    return undefined;
  }
  const aggregateNames = calls.map(
    (call) => `${call.function_name?.replace('count_star', 'count')}${call.distinct ? ' distinct' : ''}`,
  );
  return {
    rows,
    rowsTree,
    partials: named('partial'),
    stored,
    merge: {
      keys: keyNames,
      combine: named('combine'),
      finals,
      result: { name: mergedRelation, columns: merged.columns },
    },
    rest,
    groups,
    basis: `${aggregateNames.join()} of ${plainRows}`,
    aggregateNames,
    keyTexts:
      (
        await binder.names(await binder.print(grouping.rows([...grouping.keys.map((key) => aliased(key, '')), one])))
      )?.slice(0, -1) ?? [],
  };
}

/** The grouping query as a plain one over merged groups, and the aggregates that those must hold. */
export function overMergedGroups(
  grouping: Grouping,
  names: readonly string[],
  aggregates: ReadonlySet<string>,
): { groups: SelectNode; calls: Expression[] } | undefined {
  const { node } = grouping;
  const calls = new Map<string, Expression>();
  let opaque = false;

  const replace = (expression: Expression): Expression | undefined => {
    const key = grouping.keyIndex(expression);
    if (key !== undefined) return columnRef(`__weir_k${key}`);
    // Names inside these follow rules of their own.
    if (['SUBQUERY', 'LAMBDA', 'POSITIONAL_REFERENCE'].includes(expression.class)) opaque = true;
    if (!isAggregate(expression, aggregates)) return undefined;
    const call = grouping.inline(expression);
    const text = expressionKey(call);
    if (!calls.has(text)) calls.set(text, call);
    return columnRef(`__weir_a${[...calls.keys()].indexOf(text)}`);
  };
  // Standing alone in `order by` or `distinct on`, a name means the result's column before the input's.
  const inModifier = (expression: Expression): Expression =>
    names.some((name) => name.toLowerCase() === bareName(expression))
      ? expression
      : mapExpressions(expression, replace);

  const items = node.select_list.map((item, index) => aliased(mapExpressions(item, replace), names[index] ?? ''));
  const groups = select(items, tableRef(mergedRelation), {
    cte_map: node.cte_map,
    where_clause: mapExpressions(node.having, replace),
    qualify: mapExpressions(node.qualify, replace),
    modifiers: node.modifiers
      .filter(({ type }) => !(grouping.onlyDistinct && type === 'DISTINCT_MODIFIER'))
      .map((original) => ({
        ...original,
        ...(original.orders && {
          orders: original.orders.map((order) => ({ ...order, expression: inModifier(order.expression) })),
        }),
        ...(original.distinct_on_targets && { distinct_on_targets: original.distinct_on_targets.map(inModifier) }),
      })),
  });
  return opaque ? undefined : { groups, calls: [...calls.values()] };
}

export function replaceNode<Tree, Part extends QueryNode | TableRef>(
  tree: Tree,
  original: Part,
  replacement: Part,
): Tree {
  if (tree === (original as unknown)) return replacement as unknown as Tree;
  if (Array.isArray(tree)) return tree.map((item) => replaceNode(item, original, replacement)) as Tree;
  if (!isObject(tree)) return tree;
  const entries = Object.entries(tree).map(([key, value]) => [key, replaceNode(value, original, replacement)]);
  return Object.fromEntries(entries) as Tree;
}
