import { identifier } from '../duck/quote.ts';
import type { Grouping } from './grouping.ts';
import type { Merge, Relation } from './plan.ts';
import { findObstacle } from './row-wise.ts';
import type { SqlColumn } from './sql/binder.ts';
import { bindingOf, enter, readsStream, type Scope, scopeOf } from './sql/scope.ts';
import {
  bindingName,
  everywhere,
  isQueryNode,
  isTableRef,
  joinedRefs,
  ownExpressions,
  type QueryNode,
  type SelectNode,
} from './sql/tree.ts';

/** Keys are hashed as text, so those whose equal values can be spelt differently (0.0 and -0.0) are left out. */
export function routableKeys(keys: readonly SqlColumn[]): SqlColumn[] {
  return keys.filter(({ type }) => !/\b(FLOAT|DOUBLE|INTERVAL|VARIANT|TIME WITH TIME ZONE)\b/.test(type));
}

/** Stored state depends on this, so it is MD5 and not DuckDB's `hash`, which changes between versions. */
export function taskOf(keys: readonly SqlColumn[], tasks: number): string {
  if (tasks === 1) return '0';
  const text = `concat_ws(chr(31), ${keys.map(({ name }) => `${identifier(name)}::varchar`).join(', ')})`;
  return `((md5_number(${text}) & 65535)::integer % ${tasks})`;
}

/** One partial for each task, pane and key. `from` is a table of partials, and may have a `where`. */
export function combinedPartials({ keys, combine }: Merge, from: string): string {
  const routing = routingItems({ task: '__weir_task', marker: '__weir_marker' });
  const groups = ['__weir_task', '__weir_time', '__weir_marker', ...keys];
  return `select ${[...routing, ...keys, ...combine].join(', ')} from ${from} group by ${groups.join(', ')}`;
}

/** Gives each partial of a query its task. */
export function routedPartials({ task }: Merge, partials: string): string {
  return `select * replace (if(__weir_marker, 0, ${task}) as __weir_task) from (${partials})`;
}

/** The stream's own columns among the keys. Rows that differ in one of them are never in the same group. */
export function streamKeys(grouping: Grouping, outer: Scope, stream: Relation): SqlColumn[] {
  const from = grouping.node.from_table;
  const scope = enter(outer, grouping.node);
  const ref = joinedRefs(from).find((candidate) => {
    const binding = bindingOf(candidate, scope);
    return binding && !binding.cte;
  });
  const joins = everywhere(from, isTableRef);
  if (!ref || ref.column_name_alias?.length || joins.some((join) => join.ref_type === 'NATURAL')) return [];

  const merged = joins.flatMap((join) => join.using_columns ?? []).map((name) => name.toLowerCase());
  const paths = grouping.keys.map((key) => JSON.stringify(key.column_names ?? []).toLowerCase());
  return stream.columns.filter((column) => {
    const name = column.name.toLowerCase();
    return (
      paths.includes(JSON.stringify([bindingName(ref), name])) ||
      (paths.includes(JSON.stringify([name])) && !merged.includes(name))
    );
  });
}

/** The routing columns of a shuffled row. */
export function routingItems(row: {
  task: string;
  time?: string;
  span?: string;
  marker?: boolean | string;
  origin?: boolean;
}): string[] {
  const { task, time = '__weir_time', span = 'null', marker = false, origin = false } = row;
  return [
    `${task} as __weir_task`,
    `${time} as __weir_time`,
    `${span}::varchar as __weir_span`,
    `${marker} as __weir_marker`,
    origin ? '__weir_origin' : 'null::bigint as __weir_origin',
  ];
}

/** Whether a query needs all the rows of a stream in one place. Sorting does. */
export function looksAcrossRows(tree: QueryNode, stream: string, aggregates: ReadonlySet<string>): boolean {
  const scope = scopeOf([stream]);
  const sorts = everywhere(tree, isQueryNode).some((node) => node.modifiers.length > 0 && readsStream(node, scope));
  return sorts || tree.modifiers.length > 0 || findObstacle(tree, scope, aggregates) !== undefined;
}

/** Whether a grouping query gives each group's row without a look at the other groups. */
export function groupsStandAlone(node: SelectNode): boolean {
  const ranks = ownExpressions([node.select_list, node.qualify]).some((expression) => expression.class === 'WINDOW');
  return !ranks && node.modifiers.length === 0;
}
