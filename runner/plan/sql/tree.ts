/** The parts of DuckDB's `json_serialize_sql` tree that the planner reads. Other fields pass through untouched. */

export interface Expression {
  class: string;
  type: string;
  alias: string;
  query_location?: unknown;
  column_names?: string[];
  function_name?: string;
  children?: Expression[];
  filter?: Expression | null;
  distinct?: boolean;
  order_bys?: { orders: Ordering[] };
  value?: { type: { id: string; type_info: unknown }; is_null: boolean; value?: unknown };
  left?: Expression;
  right?: Expression;
  child?: Expression;
  input?: Expression;
  lower?: Expression;
  upper?: Expression;
  subquery_type?: string;
  comparison_type?: string;
  partitions?: Expression[];
  orders?: Ordering[];
  arg_orders?: Ordering[];
  relation_name?: string;
  exclude_list?: string[];
  qualified_exclude_list?: unknown[];
  replace_list?: { key: string }[];
  rename_list?: unknown[];
  expr?: Expression | null;
}

export interface Ordering {
  type: string;
  null_order: string;
  expression: Expression;
}

export interface Modifier {
  type: 'DISTINCT_MODIFIER' | 'ORDER_MODIFIER' | 'LIMIT_MODIFIER' | 'LIMIT_PERCENT_MODIFIER';
  orders?: Ordering[];
  distinct_on_targets?: Expression[];
  limit?: Expression | null;
  offset?: Expression | null;
}

export interface TableRef {
  type: string;
  alias: string;
  sample: unknown;
  query_location?: unknown;
  table_name?: string;
  schema_name?: string;
  catalog_name?: string;
  function?: Expression;
  with_ordinality?: string;
  /** What `describe` or `summarize` looks at. */
  query?: QueryNode | null;
  column_name_alias?: string[];
  subquery?: { node: QueryNode };
  left?: TableRef;
  right?: TableRef;
  join_type?: string;
  ref_type?: string;
  condition?: Expression | null;
  using_columns?: string[];
  source?: TableRef;
  aggregates?: Expression[];
}

export interface Cte {
  key: string;
  value: { query: { node: QueryNode }; aliases?: string[] };
}

interface AnyNode {
  modifiers: Modifier[];
  cte_map: { map: Cte[] };
}

export interface SelectNode extends AnyNode {
  type: 'SELECT_NODE';
  select_list: Expression[];
  from_table: TableRef;
  where_clause: Expression | null;
  group_expressions: Expression[];
  group_sets: number[][];
  aggregate_handling: 'STANDARD_HANDLING' | 'FORCE_AGGREGATES';
  having: Expression | null;
  qualify: Expression | null;
  sample: unknown;
}

export interface SetNode extends AnyNode {
  type: 'SET_OPERATION_NODE' | 'RECURSIVE_CTE_NODE';
  left: QueryNode;
  right: QueryNode;
  setop_type?: string;
  setop_all?: boolean;
  cte_name?: string;
}

export type QueryNode = SelectNode | SetNode;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

export function isQueryNode(value: unknown): value is QueryNode {
  return isObject(value) && 'cte_map' in value;
}

export function isExpression(value: unknown): value is Expression {
  return isObject(value) && 'class' in value;
}

export function isTableRef(value: unknown): value is TableRef {
  return isObject(value) && 'sample' in value && 'alias' in value;
}

function* descend(value: unknown, intoQueries: boolean): Generator<unknown> {
  if (!isObject(value) || (!intoQueries && isQueryNode(value))) return;
  yield value;
  for (const child of Object.values(value)) yield* descend(child, intoQueries);
}

/** Everything of one kind in a tree, subqueries included. */
export function everywhere<Part>(tree: unknown, is: (value: unknown) => value is Part): Part[] {
  return [...descend(tree, true)].filter(is);
}

/** The expressions in some clauses, leaving out those of their subqueries. */
export function ownExpressions(clauses: unknown): Expression[] {
  return [...descend(clauses, false)].filter(isExpression);
}

/** A copy in which `replace` has had its say on each expression, outermost first. */
export function mapExpressions<Tree>(tree: Tree, replace: (expression: Expression) => Expression | undefined): Tree {
  if (Array.isArray(tree)) return tree.map((item) => mapExpressions(item, replace)) as Tree;
  if (!isObject(tree)) return tree;
  const replacement = isExpression(tree) ? replace(tree) : undefined;
  if (replacement) return { ...replacement, alias: tree.alias } as Tree;
  return Object.fromEntries(Object.entries(tree).map(([key, value]) => [key, mapExpressions(value, replace)])) as Tree;
}

/** Equal for expressions that differ only in their alias and place. */
export function expressionKey(expression: Expression): string {
  return JSON.stringify({ ...expression, alias: '' }, (key, value) => {
    if (key === 'query_location') return undefined;
    return key === 'column_names' ? (value as string[]).map((name) => name.toLowerCase()) : value;
  });
}

/** The name, in lower case, of an unqualified column reference. */
export function bareName(expression: Expression): string | undefined {
  return expression.column_names?.length === 1 ? expression.column_names[0]?.toLowerCase() : undefined;
}

export function integerOf(expression: Expression): number | undefined {
  const value = expression.class === 'CONSTANT' ? expression.value : undefined;
  return value && ['INTEGER', 'BIGINT'].includes(value.type.id) && typeof value.value === 'number'
    ? value.value
    : undefined;
}

/** The parameter that an expression reads, if that is all it does. */
export function parameterOf(expression: Expression): string | undefined {
  const name = expression.function_name === 'getvariable' ? expression.children?.[0]?.value?.value : undefined;
  return typeof name === 'string' ? name : undefined;
}

export function modifier(node: QueryNode, type: Modifier['type']): Modifier | undefined {
  return node.modifiers.find((candidate) => candidate.type === type);
}

/** The tables and subqueries that a `from` clause joins. */
export function joinedRefs(from: TableRef): TableRef[] {
  return from.left && from.right ? [...joinedRefs(from.left), ...joinedRefs(from.right)] : [from];
}

export function bindingName(ref: TableRef): string {
  return (ref.alias || (ref.table_name ?? 'unnamed_subquery')).toLowerCase();
}
