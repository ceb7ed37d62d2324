import { findObstacle, isAggregate, type Obstacle } from './row-wise.ts';
import type { Binder } from './sql/binder.ts';
import { select, star, withinCtes } from './sql/build.ts';
import { enter, readsStream, type Scope } from './sql/scope.ts';
import {
  everywhere,
  isExpression,
  isObject,
  isQueryNode,
  ownExpressions,
  type QueryNode,
  type SelectNode,
} from './sql/tree.ts';

/** As `findObstacle`, and also what only binding can tell. */
export async function findBoundObstacle(
  binder: Binder,
  tree: QueryNode,
  scope: Scope,
  aggregates: ReadonlySet<string>,
): Promise<Obstacle | undefined> {
  const obstacle = findObstacle(tree, scope, aggregates);
  if (obstacle || !(await hasOuterAggregate(binder, tree, scope, aggregates))) return obstacle;
  return { what: "an aggregate of the stream's columns in a subquery" };
}

/** In `select (select max(s.v) from t) from s` the aggregate is the outer query's, which then gives one row for all of `s`. */
export async function hasOuterAggregate(
  binder: Binder,
  tree: unknown,
  scope: Scope,
  aggregates: ReadonlySet<string>,
): Promise<boolean> {
  if (!isObject(tree)) return false;
  const inner = isQueryNode(tree) ? enter(scope, tree) : scope;
  if (isQueryNode(tree) && tree.type === 'SELECT_NODE' && readsStream(tree, scope) && mayHideOne(tree, aggregates)) {
    // Only a query that does not aggregate can give all columns beside its own.
    const widened = select([...tree.select_list, star()], tree.from_table, { cte_map: tree.cte_map });
    if (!(await binder.names(await binder.print(withinCtes(widened, scope.ctes))))) return true;
  }
  for (const part of Object.values(tree)) if (await hasOuterAggregate(binder, part, inner, aggregates)) return true;
  return false;
}

function mayHideOne({ select_list: items }: SelectNode, aggregates: ReadonlySet<string>): boolean {
  return ownExpressions(items).some(
    (item) => item.class === 'SUBQUERY' && everywhere(item, isExpression).some((part) => isAggregate(part, aggregates)),
  );
}
