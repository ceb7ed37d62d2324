import { identifier } from '../duck/quote.ts';
import { carriedColumns, carriedNames, namesOf, noRows, overEmptyStreams, withRelations } from './hidden-columns.ts';
import type { Relation } from './plan.ts';
import { type Binder, type SqlColumn, sameTypes } from './sql/binder.ts';
import { columnRef } from './sql/build.ts';
import { enter, queryBehind, readsStream, type Scope, scopeOf } from './sql/scope.ts';
import {
  bareName,
  bindingName,
  everywhere,
  isExpression,
  isQueryNode,
  isTableRef,
  joinedRefs,
  ownExpressions,
  type QueryNode,
} from './sql/tree.ts';

/**
 * Makes a row-wise query hand each input row's carried columns on to the rows made from it, unseen by the query.
 * The result has `columns`, then the carried ones.
 */
export async function carryThrough(
  binder: Binder,
  tree: QueryNode,
  reads: readonly Relation[],
  columns: readonly SqlColumn[],
): Promise<string | undefined> {
  const expected = [...columns, ...carriedColumns];
  const named = (sql: string) => `select * from (${sql}) __weir_result(${namesOf(expected).join(', ')})`;
  const binds = async (sql: string) => sameTypes(await binder.columns(overEmptyStreams(reads, sql)), expected);

  const rewritten = structuredClone(tree);
  if (addCarried(rewritten, scopeOf(reads.map((relation) => relation.name)), new Set())) {
    const sql = named(await binder.print(rewritten));
    if (await binds(sql)) return sql;
  }
  const sql = named(forEachRow(await binder.print(tree), reads));
  return (await binds(sql)) ? sql : undefined;
}

/** Joins and unions emit rows out of order. The second key keeps the order of rows made from one input row. */
export function inInputOrder(sql: string, tree: QueryNode): string {
  const keepsOrder =
    everywhere(tree, isTableRef).every((ref) => ['BASE_TABLE', 'SUBQUERY'].includes(ref.type)) &&
    everywhere(tree, isQueryNode).every((node) => node.type === 'SELECT_NODE' && node.modifiers.length === 0) &&
    everywhere(tree, isExpression).every(({ class: kind }) => !['SUBQUERY', 'POSITIONAL_REFERENCE'].includes(kind));
  return keepsOrder && !sql.includes('__weir_input')
    ? sql
    : `select * from (${sql}) order by __weir_row, row_number() over ()`;
}

/** The fast way: more columns in each select list on the stream's path. False where the query could notice them. */
function addCarried(node: QueryNode, outer: Scope, done: Set<QueryNode>): boolean {
  if (done.has(node)) return true;
  done.add(node);
  const scope = enter(outer, node);
  if (node.type !== 'SELECT_NODE') return addCarried(node.left, scope, done) && addCarried(node.right, scope, done);

  const stream = joinedRefs(node.from_table).find((ref) => readsStream(ref, scope));
  if (!stream || stream.source) return false;
  const behind = queryBehind(stream, scope);
  if (behind && !addCarried(behind.node, behind.scope, done)) return false;

  const name = bindingName(stream);
  const clauses = [node.select_list, node.where_clause, node.modifiers];
  const own = ownExpressions(clauses);
  const others = joinedRefs(node.from_table).filter((ref) => ref !== stream);
  const conditions = everywhere(node.from_table, isTableRef).map((ref) => ref.condition);
  const seesWholeRow = everywhere([clauses, others, conditions], isExpression).some(
    (expression) =>
      bareName(expression) === name ||
      expression.class === 'POSITIONAL_REFERENCE' ||
      (expression.class === 'STAR' &&
        (expression.expr || (!own.includes(expression) && expression.relation_name?.toLowerCase() === name))),
  );
  if (seesWholeRow) return false;

  for (const expression of ownExpressions([node.select_list, node.where_clause])) {
    const covers = ['', name].includes(expression.relation_name?.toLowerCase() ?? '.');
    if (expression.class === 'STAR' && covers) expression.exclude_list?.push(...carriedNames);
  }
  node.select_list.push(...carriedNames.map((carried) => columnRef(carried)));
  return true;
}

/** The way that always works: the query runs, as a lateral subquery, on a stream of one row. */
function forEachRow(sql: string, reads: readonly Relation[]): string {
  const branches = reads.map((current) => {
    const row = `select ${namesOf(current.columns).map((name) => `__weir_input.${name} as ${name}`)}`;
    const relations = reads.map((other) => [other.name, other === current ? row : noRows(other.columns)] as const);
    const carried = carriedNames.map((name) => `__weir_input.${name}`).join(', ');
    return `select __weir_output.*, ${carried} from ${identifier(current.name)} __weir_input,
      lateral (${withRelations(relations, sql)}) __weir_output`;
  });
  return branches.join(' union all ');
}
