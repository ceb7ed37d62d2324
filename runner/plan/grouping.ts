import { drawsByChance } from './chance.ts';
import { isAggregate } from './row-wise.ts';
import type { Binder } from './sql/binder.ts';
import { columnRef, select, star, withinCtes } from './sql/build.ts';
import type { Scope } from './sql/scope.ts';
import {
  bareName,
  bindingName,
  type Expression,
  everywhere,
  expressionKey,
  integerOf,
  isExpression,
  isTableRef,
  joinedRefs,
  mapExpressions,
  ownExpressions,
  parameterOf,
  type QueryNode,
  type SelectNode,
} from './sql/tree.ts';

/** A query's `group by`, with positions, aliases and `all` resolved. */
export interface Grouping {
  readonly node: SelectNode;
  readonly keys: readonly Expression[];
  /** Whether the keys are those of a `select distinct`. */
  readonly onlyDistinct: boolean;
  /** Replaces references to select-list aliases, which only that list can see. */
  inline<Tree>(tree: Tree): Tree;
  /** The position of the key that an expression repeats. */
  keyIndex(expression: Expression): number | undefined;
  /** A query with other items over the same rows, before they are grouped. */
  rows(items: Expression[]): QueryNode;
  /** The query itself, standing alone. */
  readonly alone: QueryNode;
}

export function usesWindowBounds(tree: unknown): boolean {
  return everywhere(tree, isExpression).some((part) =>
    ['window_start', 'window_end'].includes(parameterOf(part) ?? ''),
  );
}

/** Nothing, for grouping sets and the forms whose keys cannot be told from the text. */
export async function resolveGrouping(
  binder: Binder,
  node: SelectNode,
  scope: Scope,
  aggregates: ReadonlySet<string>,
): Promise<Grouping | undefined> {
  const own = ownExpressions([node.select_list, node.group_expressions]);
  if (node.group_sets.length > 1 || own.some((expression) => expression.class === 'STAR')) return undefined;

  const over = (items: Expression[], where: Expression | null): QueryNode =>
    withinCtes(select(items, node.from_table, { cte_map: node.cte_map, where_clause: where }), scope.ctes);
  const available = (await binder.names(await binder.print(over([star()], null))))?.map((name) => name.toLowerCase());
  if (!available) return undefined;

  const inline = <Tree>(tree: Tree, seen: readonly string[] = []): Tree =>
    mapExpressions(tree, (expression) => {
      if (['SUBQUERY', 'LAMBDA'].includes(expression.class)) return expression;
      const name = bareName(expression);
      if (!name || available.includes(name) || seen.includes(name)) return undefined;
      const item = node.select_list.findLast((candidate) => candidate.alias.toLowerCase() === name);
      return item && inline(item, [...seen, name]);
    });
  const isPlain = (item: Expression): boolean => {
    const parts = ownExpressions(item);
    const looksAcross = parts.some((part) => isAggregate(part, aggregates) || part.class === 'WINDOW');
    return !looksAcross && parts.some((part) => part.class === 'COLUMN_REF' || part.class === 'SUBQUERY');
  };

  const aggregated = ownExpressions([node.select_list, node.having, node.qualify, node.modifiers]).some((expression) =>
    isAggregate(expression, aggregates),
  );
  const onlyDistinct = !aggregated && node.group_sets.length === 0 && !node.having;
  const keys =
    node.aggregate_handling === 'FORCE_AGGREGATES' || onlyDistinct
      ? inline(node.select_list).filter(isPlain)
      : node.group_expressions.map((key) => inline(node.select_list[(integerOf(key) ?? 0) - 1] ?? key));
  const isUnnest = (part: Expression) => ['unnest', 'unlist'].includes(part.function_name ?? '');
  if (ownExpressions(keys).some(isUnnest) || (onlyDistinct && keys.length === 0)) return undefined;
  // A random key without a column would be taken for a constant, and drawn again for each group.
  if ((onlyDistinct ? node.select_list : keys).some((key) => !isPlain(key) && drawsByChance(key))) return undefined;

  const canonical = canonicalKeys(node, available);
  const keyTexts = keys.map((key) => (isPlain(key) ? canonical(key) : undefined));
  return {
    node,
    keys,
    onlyDistinct,
    inline,
    keyIndex(expression) {
      const index = keyTexts.indexOf(canonical(expression));
      return index < 0 ? undefined : index;
    },
    rows: (items) => over(items, inline(node.where_clause)),
    alone: withinCtes(node, scope.ctes),
  };
}

/** `v.tconst` and `tconst` are one column, unless the name comes twice or a join merges two columns under it. */
function canonicalKeys(node: SelectNode, available: readonly string[]): (expression: Expression) => string {
  const tables = joinedRefs(node.from_table).map(bindingName);
  const joins = everywhere(node.from_table, isTableRef);
  const merged = joins.flatMap((join) => join.using_columns ?? []).map((name) => name.toLowerCase());
  const natural = joins.some((join) => join.ref_type === 'NATURAL');
  const unqualified = (expression: Expression): Expression | undefined => {
    const [table = '', column = '', ...fields] = expression.column_names?.map((name) => name.toLowerCase()) ?? [];
    const unique = available.filter((name) => name === column).length === 1 && !merged.includes(column) && !natural;
    return tables.includes(table) && unique ? columnRef(column, ...fields) : undefined;
  };
  return (expression) => expressionKey(mapExpressions(expression, unqualified));
}
