import { type Cte, isObject, isQueryNode, isTableRef, type QueryNode, type TableRef } from './tree.ts';

/** What a table name stands for: the streams that reading it reads, one entry for each time. */
export interface Binding {
  readonly streams: readonly string[];
  readonly cte?: { readonly node: QueryNode; readonly scope: Scope };
}

export interface Scope {
  readonly bindings: ReadonlyMap<string, Binding>;
  /** The `with` lists in sight, outermost first. */
  readonly ctes: readonly Cte[][];
}

export function scopeOf(streams: readonly string[]): Scope {
  return { bindings: new Map(streams.map((name) => [name.toLowerCase(), { streams: [name] }])), ctes: [] };
}

/** The scope inside a query, where its `with` list may hide outer names. */
export function enter(outer: Scope, node: QueryNode): Scope {
  let scope = outer;
  const bind = (name: string, binding: Binding, ctes: readonly Cte[][]): Scope => ({
    bindings: new Map(scope.bindings).set(name.toLowerCase(), binding),
    ctes,
  });
  if (node.type === 'RECURSIVE_CTE_NODE') scope = bind(node.cte_name ?? '', { streams: [] }, scope.ctes);
  for (const [index, cte] of node.cte_map.map.entries()) {
    const body = cte.value.query.node;
    const binding = { streams: streamsRead(body, scope), cte: { node: body, scope } };
    scope = bind(cte.key, binding, [...outer.ctes, node.cte_map.map.slice(0, index + 1)]);
  }
  return scope;
}

export function bindingOf(ref: TableRef, scope: Scope): Binding | undefined {
  return ref.type === 'BASE_TABLE' && !ref.schema_name
    ? scope.bindings.get(ref.table_name?.toLowerCase() ?? '')
    : undefined;
}

export function streamsRead(tree: unknown, scope: Scope): string[] {
  if (!isObject(tree)) return [];
  if (isTableRef(tree) && tree.type === 'BASE_TABLE') return [...(bindingOf(tree, scope)?.streams ?? [])];
  const inner = isQueryNode(tree) ? enter(scope, tree) : scope;
  return Object.entries(tree).flatMap(([key, value]) => (key === 'cte_map' ? [] : streamsRead(value, inner)));
}

export function readsStream(tree: unknown, scope: Scope): boolean {
  return streamsRead(tree, scope).length > 0;
}

/** The query behind a subquery or a CTE's name. */
export function queryBehind(ref: TableRef, scope: Scope): Binding['cte'] {
  return ref.subquery ? { node: ref.subquery.node, scope } : bindingOf(ref, scope)?.cte;
}
