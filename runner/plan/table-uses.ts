import { listEqualities } from './list-keys.ts';
import type { PlannedInput } from './plan.ts';
import type { SqlColumn } from './sql/binder.ts';
import { columnRef } from './sql/build.ts';
import { bindingOf, enter, type Scope, scopeOf } from './sql/scope.ts';
import {
  bindingName,
  type Expression,
  isExpression,
  isObject,
  isQueryNode,
  isTableRef,
  type QueryNode,
  type SelectNode,
  type TableRef,
} from './sql/tree.ts';

/** A row of the table matters only if its `column` equals `value`. */
export interface Equality {
  readonly column: SqlColumn;
  readonly value: Expression;
  /** The column is a list, and one of its elements must. With `ignoresRepeats`, each different element is taken once. */
  readonly inList?: { readonly ignoresRepeats: boolean };
}

/** Rows from which the values of some equalities may come. Whether they do is for the binder to say. */
export interface KeySource {
  readonly from: TableRef;
  readonly scope: Scope;
  readonly equalities: readonly Equality[];
  /** Conditions that a row of `from` must meet to matter, if they are about it alone. */
  readonly filters: readonly Expression[];
  /** The values stand in a subquery, whose own names come before those of `from`. */
  readonly isOuter?: boolean;
  /** Names that may mean something else there than a column of `from`. */
  readonly aliases?: readonly string[];
}

/** One place where a query names a table. */
export interface TableUse {
  readonly table: PlannedInput;
  readonly ref: TableRef;
  readonly node: SelectNode;
  readonly scope: Scope;
  /** The conditions of `where` that can be applied to the table's rows first, where they are about it alone. */
  readonly filters: readonly Expression[];
  /** The table's column that an expression names, if it surely does. */
  columnOf(expression?: Expression): SqlColumn | undefined;
  readonly sources: readonly KeySource[];
}

/** The rows for each of which a subquery runs. */
type Outer = Pick<KeySource, 'from' | 'scope' | 'filters' | 'aliases'> & {
  /** For `where x in (select …)`, the `x`. */
  readonly sought?: Expression;
};

export const noTable: TableRef = { type: 'EMPTY', alias: '', sample: null };

/** Every part of a tree, and of the `with` queries that it reads. */
export function partsRead(tree: unknown, outer: Scope): unknown[] {
  if (!isObject(tree)) return [];
  const scope = isQueryNode(tree) ? enter(outer, tree) : outer;
  const cte = isTableRef(tree) ? bindingOf(tree, scope)?.cte : undefined;
  const children = Object.entries(tree).flatMap(([key, child]) => (key === 'cte_map' ? [] : partsRead(child, scope)));
  return [tree, ...children, ...(cte ? partsRead(cte.node, cte.scope) : [])];
}

export function tableUses(tree: QueryNode, tables: readonly PlannedInput[]): TableUse[] {
  const uses = new Map<TableRef, TableUse>();
  const visit = (part: unknown, around: Scope, node: SelectNode | undefined, outer?: Outer, next?: Outer): void => {
    if (!isObject(part)) return;
    if (isQueryNode(part)) {
      visitQuery(part, around, next);
      return;
    }
    if (node && isTableRef(part)) {
      const binding = bindingOf(part, around);
      const table = !binding?.cte && tables.find(({ name }) => name === binding?.streams[0]);
      if (binding?.cte) visitQuery(binding.cte.node, binding.cte.scope);
      else if (table && !uses.has(part)) uses.set(part, useOf(table, part, node, around, outer));
      // A subquery in `from` can see what stands to its left.
      if (part.left && part.right?.subquery) {
        const lateral = { from: part.left, scope: around, filters: [] };
        for (const [key, child] of Object.entries(part))
          visit(child, around, node, outer, key === 'right' ? lateral : undefined);
        return;
      }
    }
    const isSought = node && next && isExpression(part) && isIn(part) && conjuncts(node.where_clause).includes(part);
    const inner = isSought ? { ...next, sought: part.child } : next;
    for (const [key, child] of Object.entries(part)) visit(child, around, node, outer, key === 'child' ? next : inner);
  };
  const visitQuery = (node: QueryNode, around: Scope, outer?: Outer): void => {
    const scope = enter(around, node);
    if (node.type !== 'SELECT_NODE') {
      for (const side of [node.left, node.right]) visitQuery(side, scope, outer && { ...outer, sought: undefined });
      // Subqueries in its `order by` and `limit` have no rows around them.
      visit(node.modifiers, scope, undefined);
      return;
    }
    visit(node.from_table, scope, node, outer);
    // Grouping sets put nulls in place of the values in `from`.
    const rows =
      node.group_sets.length > 1 ? undefined : { from: node.from_table, scope, filters: conjuncts(node.where_clause) };
    visit([node.select_list, node.where_clause, node.group_expressions], scope, node, outer, rows);
    const aliases = node.select_list.map(({ alias }) => alias.toLowerCase());
    visit([node.having, node.qualify, node.modifiers], scope, node, outer, rows && { ...rows, aliases });
  };
  visitQuery(tree, scopeOf(tables.map(({ name }) => name)));
  return [...uses.values()];
}

function isIn(expression: Expression): boolean {
  return expression.subquery_type === 'ANY' && expression.comparison_type === 'COMPARE_EQUAL';
}

function conjuncts(condition: Expression | null | undefined): Expression[] {
  if (!condition) return [];
  return condition.type === 'CONJUNCTION_AND' ? (condition.children ?? []).flatMap(conjuncts) : [condition];
}

function joinsOf(from: TableRef): TableRef[] {
  return from.left && from.right ? [...joinsOf(from.left), ...joinsOf(from.right), from] : [];
}

function useOf(table: PlannedInput, ref: TableRef, node: SelectNode, scope: Scope, outer?: Outer): TableUse {
  const joins = joinsOf(node.from_table);
  const join = joins.find(({ left, right }) => left === ref || right === ref);
  const named = (name = '') => table.columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  const isMerged = (name: string) =>
    joins.some(
      (other) =>
        other.ref_type === 'NATURAL' || other.using_columns?.some((used) => used.toLowerCase() === name.toLowerCase()),
    );
  const columnOf = (expression?: Expression): SqlColumn | undefined => {
    const [first = '', second, third] = expression?.column_names ?? [];
    if (second === undefined) return isMerged(first) ? undefined : named(first);
    return third === undefined && first.toLowerCase() === bindingName(ref) ? named(second) : undefined;
  };
  const use = { table, ref, node, scope, columnOf };
  const isPlain = !ref.sample && !node.sample && !ref.column_name_alias?.length && (join || node.from_table === ref);
  if (!isPlain || joins.some(({ sample }) => sample)) return { ...use, filters: [], sources: [] };

  const equalities = (conditions: readonly Expression[]): Equality[] => [
    ...conditions
      .filter(({ type }) => type === 'COMPARE_EQUAL')
      .flatMap(({ left, right }) => [
        { column: columnOf(left), value: right },
        { column: columnOf(right), value: left },
      ])
      .filter((pair): pair is Equality => Boolean(pair.column && pair.value) && !columnOf(pair.value)),
    ...listEqualities(conditions, joins, columnOf),
  ];
  // Elsewhere, a row that `where` drops can still decide which rows are filled with nulls.
  const whereComesFirst = joins.every(
    ({ join_type: type = '', ref_type: kind = '', right }) =>
      !['ASOF', 'POSITIONAL'].includes(kind) &&
      (type === 'INNER' || (['LEFT', 'SEMI', 'ANTI'].includes(type) && !right?.left)),
  );
  const where = whereComesFirst ? conjuncts(node.where_clause) : [];
  const isSeen = join?.right !== ref || !['SEMI', 'ANTI'].includes(join.join_type ?? '');
  const inWhere = isSeen ? equalities(where) : [];

  const sources: KeySource[] = [];
  const other = join && partnerOf(ref, join);
  if (join && other) {
    // In an asof join, the last of these columns is not held equal.
    const shared = (join.using_columns ?? []).slice(0, join.ref_type === 'ASOF' ? -1 : undefined).flatMap((name) => {
      const column = named(name);
      return column ? [{ column, value: columnRef(name) }] : [];
    });
    const seesOther = join.left !== ref || join.join_type !== 'SEMI';
    const own = [...shared, ...equalities(conjuncts(join.condition)), ...(seesOther ? inWhere : [])];
    sources.push({ from: other, scope, equalities: own, filters: seesOther ? where : [] });
  }
  if (outer) {
    const [item] = node.select_list;
    const isBare = node.modifiers.length === 0 && node.group_sets.length === 0 && !node.qualify && !join;
    const column = isBare && outer.sought && node.select_list.length === 1 ? columnOf(item) : undefined;
    if (column && outer.sought) sources.push({ ...outer, equalities: [{ column, value: outer.sought }] });
    sources.push({ ...outer, equalities: inWhere, isOuter: true });
  }
  sources.push({ from: noTable, scope, equalities: inWhere, filters: [] });
  const isKept = !join || join.join_type === 'INNER' || join.left === ref;
  return { ...use, filters: isSeen && isKept ? where : [], sources };
}

/** The other side of a join, if rows of `ref` that match none of its rows count for nothing. */
function partnerOf(
  ref: TableRef,
  { left, right, join_type: type = '', ref_type: kind }: TableRef,
): TableRef | undefined {
  if (kind === 'POSITIONAL') return undefined;
  if (right === ref) return ['INNER', 'LEFT', 'SEMI', 'ANTI'].includes(type) ? left : undefined;
  return ['INNER', 'RIGHT', 'SEMI'].includes(type) ? right : undefined;
}
