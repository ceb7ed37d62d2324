import { enter, readsStream, type Scope } from './sql/scope.ts';
import { everywhere, isExpression, isObject, isQueryNode, isTableRef } from './sql/tree.ts';

const randomFunctions = ['gen_random_uuid', 'random', 'uuid', 'uuidv4', 'uuidv7'];

/** Whether some part of a query takes a sample or a random value. */
export function drawsByChance(tree: unknown): boolean {
  return everywhere(tree, isObject).some((part) =>
    isExpression(part)
      ? randomFunctions.includes(part.function_name?.toLowerCase() ?? '')
      : (isQueryNode(part) || isTableRef(part)) && 'sample' in part && Boolean(part.sample),
  );
}

/** Whether it does so in a subquery or table without the stream, whose one result all of the stream's rows share. */
export function drawsForAllRows(tree: unknown, scope: Scope): boolean {
  if (!isObject(tree)) return false;
  if ((isQueryNode(tree) || isTableRef(tree)) && !readsStream(tree, scope)) return drawsByChance(tree);
  const inner = isQueryNode(tree) ? enter(scope, tree) : scope;
  return Object.values(tree).some((part) => drawsForAllRows(part, inner));
}
