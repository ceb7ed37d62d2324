import { enter, queryBehind, readsStream, type Scope } from './sql/scope.ts';
import {
  type Expression,
  modifier,
  ownExpressions,
  type QueryNode,
  type SelectNode,
  type TableRef,
} from './sql/tree.ts';

/** The innermost part of a query that looks at more than one row of the stream. */
export interface Obstacle {
  /** Completes "… looks at more than one row". */
  readonly what: string;
  readonly location?: unknown;
  /** Set when the obstacle is this query's own grouping, and all that it reads is row-wise. */
  readonly grouping?: { readonly node: SelectNode; readonly scope: Scope };
}

export function isAggregate(expression: Expression, aggregates: ReadonlySet<string>): boolean {
  return expression.class === 'FUNCTION' && aggregates.has(expression.function_name?.toLowerCase() ?? '');
}

/** Nothing, for a query whose result is the same however the stream is cut into batches. */
export function findObstacle(node: QueryNode, outer: Scope, aggregates: ReadonlySet<string>): Obstacle | undefined {
  if (!readsStream(node, outer)) return undefined;
  const scope = enter(outer, node);
  if (node.type !== 'SELECT_NODE') {
    if (node.type === 'RECURSIVE_CTE_NODE') return { what: 'a recursive query' };
    const inside = findObstacle(node.left, scope, aggregates) ?? findObstacle(node.right, scope, aggregates);
    if (inside) return inside;
    if (!node.setop_all || !node.setop_type?.startsWith('UNION')) {
      return { what: `"${node.setop_type?.split('_')[0]?.toLowerCase()}" (unlike "union all")` };
    }
    const bothStreams = readsStream(node.left, scope) && readsStream(node.right, scope);
    return bothStreams ? inModifiers(node) : { what: 'a union with rows from outside the stream' };
  }

  const clauses = [
    node.select_list,
    node.where_clause,
    node.group_expressions,
    node.having,
    node.qualify,
    node.modifiers,
  ];
  const own = ownExpressions(clauses);
  const subquery = own.find((expression) => expression.class === 'SUBQUERY' && readsStream(expression, scope));
  if (subquery) return { what: 'a subquery over the stream', location: subquery.query_location };
  const below = node.sample ? { what: 'a sample' } : inFrom(node.from_table, scope, aggregates);
  if (below) return below;

  const aggregate = own.find((expression) => isAggregate(expression, aggregates));
  const grouping = { node, scope: outer };
  if (aggregate) {
    const name = aggregate.function_name?.replace('count_star', 'count');
    return { what: `the aggregate ${name}()`, location: aggregate.query_location, grouping };
  }
  if (node.group_sets.length > 0 || node.aggregate_handling === 'FORCE_AGGREGATES' || node.having) {
    return { what: '"group by"', location: node.group_expressions[0]?.query_location, grouping };
  }
  const window = own.find((expression) => expression.class === 'WINDOW');
  if (window) return { what: `the window function ${window.function_name}()`, location: window.query_location };
  const distinct = modifier(node, 'DISTINCT_MODIFIER');
  if (distinct) return { what: '"distinct"', grouping: distinct.distinct_on_targets?.length ? undefined : grouping };
  return inModifiers(node);
}

function inModifiers(node: QueryNode): Obstacle | undefined {
  const limit = node.modifiers.find((candidate) => candidate.type !== 'ORDER_MODIFIER');
  return limit && { what: '"limit"', location: (limit.limit ?? limit.offset)?.query_location };
}

function inFrom(ref: TableRef, scope: Scope, aggregates: ReadonlySet<string>): Obstacle | undefined {
  if (!readsStream(ref, scope)) return undefined;
  const location = ref.query_location;
  if (ref.sample) return { what: 'a sample', location };
  if (ref.left && ref.right) {
    const onLeft = readsStream(ref.left, scope);
    if (readsStream(ref.condition, scope) || (onLeft && readsStream(ref.right, scope))) {
      return { what: 'a join of a stream with a stream', location };
    }
    const allowed = onLeft ? ['INNER', 'LEFT', 'SEMI', 'ANTI'] : ref.ref_type === 'ASOF' ? [] : ['INNER', 'RIGHT'];
    const inside = inFrom(onLeft ? ref.left : ref.right, scope, aggregates);
    if (inside || (ref.ref_type !== 'POSITIONAL' && allowed.includes(ref.join_type ?? ''))) return inside;
    return { what: 'a join in which the rows of the table decide the result', location };
  }
  if (ref.source) return ref.aggregates?.length ? { what: '"pivot"', location } : inFrom(ref.source, scope, aggregates);
  const behind = queryBehind(ref, scope);
  if (behind) return findObstacle(behind.node, behind.scope, aggregates);
  return ref.type === 'BASE_TABLE' ? undefined : { what: 'a subquery over the stream', location };
}
